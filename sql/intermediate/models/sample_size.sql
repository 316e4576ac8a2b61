-- How many rows were drawn, and how many of them differ.
select
    count(*) as drawn,
    count(distinct hash(drawn_rows)) as different
from {{ ref('sampled_rows') }} as drawn_rows
