-- The training curves that have accounts, with their number of bins.
select
    curves.*,
    sizes.bins
from {{ ref('curves') }}
inner join (select population_id, count(*) as bins from {{ ref('score_bins') }} group by population_id) as sizes using (population_id)
where not curves.is_holdout and {{ only | default('true') }}
order by curve_id
