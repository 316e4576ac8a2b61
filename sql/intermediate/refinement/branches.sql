-- One rescan for each score with bins to split, over the range of scores that covers them.
select
    score_id,
    min(low) as low,
    max(high) as high
from {{ ref('windows') }}
group by score_id
order by score_id
