-- The cut-off with the highest summed payoff, reject-all included.
{% from 'macros/searches/merits.sql' import candidate %}
select {{ candidate('profit', 'profit_ceiling', 'slack', floor='profit_floor', peaks_at_corner=is_merged and not job.has_smooth_outcomes) }}
from {{ ref('curve_points') }}
where not is_holdout
