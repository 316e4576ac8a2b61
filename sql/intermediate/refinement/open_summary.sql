-- How much is open.
select
    (select count(*) from {{ ref('score_bins') }}) as bins,
    count(*) as open,
    count(distinct population_id) as populations,
    count(*) filter (where urgency = 1) as contested
from (select population_id, min(urgency) as urgency from {{ ref('open_bins') }} group by population_id, low) as open_bins
