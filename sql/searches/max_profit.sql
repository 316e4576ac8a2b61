-- The cut-off with the highest summed payoff, reject-all included.
{% from 'macros/searches.sql' import candidate %}
select {{ candidate('profit', 'profit_ceiling', 'slack', floor='profit_floor') }}
from curve
where not is_holdout
