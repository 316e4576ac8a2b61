-- The cut-off with the highest summed payoff, reject-all included.
{% from 'macros/searches/merits.sql' import candidate %}
select {{ candidate('profit', 'profit_ceiling', 'slack', floor='profit_floor') }}
from {{ ref('curve_points') }}
where not is_holdout
