-- How much is open.
with opened as (
    select population_id, low, min(urgency) as urgency from {{ ref('open_bins') }} group by population_id, low
)

select
    count(*) as bins,
    count(opened.urgency) as open,
    count(distinct population_id) filter (where opened.urgency is not null) as populations,
    count(*) filter (where opened.urgency = 1) as rivals,
    max(score_bins.accounts) filter (where opened.urgency = 1) as largest_rival
from {{ ref('score_bins') }}
left join opened using (population_id, low)
