-- How many windows reach beyond the rows that were kept.
select count(*) as windows
from windows
anti join kept_windows as kept
    on windows.pool = kept.pool and windows.bucket = kept.bucket and windows.low >= kept.low and windows.high <= kept.high
