-- The rows that have one score, with their period's number.
select
    periods.period_id,
    scored.is_bad,
    scored.weight,
    scored.score_{{ score_id }} as score
from {{ ref('period_scores') }} as scored
inner join {{ ref('periods') }} on scored.period is not distinct from periods.period
where isfinite(scored.score_{{ score_id }})
