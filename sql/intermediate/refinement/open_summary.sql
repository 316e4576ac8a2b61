-- How much is open.
select
    (select count(*) from {{ ref('score_bins') }}) as bins,
    count(*) as open,
    count(distinct population_id) as populations,
    count(*) filter (where urgency = 1) as contested,
    min(accounts) filter (where urgency = 1 and not is_settled) as least_unsettled
from (select population_id, low, min(urgency) as urgency from {{ ref('open_bins') }} group by population_id, low) as open_bins
inner join {{ ref('score_bins') }} as opened using (population_id, low)
