-- The bins of a batch of training curves, best first, with whatever `more` columns the reader needs.
select
    curve_id,
    {% for column in more %}
    {{ column }},
    {% endfor %}
    low,
    high,
    bin_good,
    bin_bad
from {{ ref('curve_points') }}
where
    not is_holdout and position > 0
    and population_id between {{ first.population_id }} and {{ last.population_id }}
    and curve_id between {{ first.curve_id }} and {{ last.curve_id }}
order by curve_id, position
