-- The whole book's training bins, which the macros read. Scores are oriented, so that higher is always better.
-- Key: pool, low
{# A column of one value takes no room on disk, so what only a wide bin needs is NULL for the others. #}
select
    cast(population_id as bigint) as pool,  -- The score, as in `totals`.
    low,  -- The lowest score in the bin. Infinite on the row that rejects everyone.
    case when low < high then high end as high,  -- The highest, when the bin is wide: it holds several scores.
    {% for class in ['good', 'bad'] %}
    case when low < high then {{ class }}_weight end as {{ class }}_weight,  -- Weight of a wide bin's {{ class }}s.
    cum_{{ class }}_weight,  -- Weight of the {{ class }}s in this bin and all better ones.
    {% if columns.exposure %}
    cum_{{ class }}_exposure,  -- Their weighted exposure.
    {% endif %}
    {% for scenario in scenarios %}
    {% if not scenario.is_constant %}
    cum_{{ class }}_margin_{{ loop.index0 }},  -- What accepting those {{ class }}s adds to profit.
    case when low < high then {{ class }}_gross_{{ loop.index0 }} end as {{ class }}_gross_{{ loop.index0 }},  -- Sum of the sizes of a wide bin's margins on {{ class }}s.
    {% endif %}
    {% endfor %}
    {% endfor %}
    cum_accounts  -- Number of rows in this bin and all better ones.
from {{ ref('running') }}
where population_id in (select population_id from {{ ref('populations') }} where segment_id = 0 and not is_holdout)
