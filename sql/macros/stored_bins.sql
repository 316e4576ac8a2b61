-- The whole book's training bins, which the macros read. Scores are oriented, so that higher is always better.
-- Key: pool, low
{# A column of one value takes no room on disk, so what only a wide bin needs is NULL for the others. #}
{% macro if_wide(value) -%}
case when low < high then {{ value }} end
{%- endmacro %}
select
    cast(population_id as bigint) as pool,  -- The score, as in `totals`.
    low,  -- The lowest score in the bin. Infinite on the row that rejects everyone.
    {{ if_wide('high') }} as high,  -- The highest, when the bin is wide: it holds several scores.
    {% for class in ['good', 'bad'] %}
    {{ if_wide(class ~ '_weight') }} as {{ class }}_weight,  -- Weight of a wide bin's {{ class }}s.
    cum_{{ class }}_weight,  -- Weight of the {{ class }}s in this bin and all better ones.
    {% if columns.exposure %}
    cum_{{ class }}_exposure,  -- Their weighted exposure.
    {% endif %}
    {% for scenario in scenarios %}
    {% if not scenario.is_constant %}
    cum_{{ class }}_margin_{{ loop.index0 }},  -- What accepting those {{ class }}s adds to profit.
    {{ if_wide('%s_gross_%d' % (class, loop.index0)) }} as {{ class }}_gross_{{ loop.index0 }},  -- Sum of the sizes of a wide bin's margins on {{ class }}s.
    {% endif %}
    {% endfor %}
    {% endfor %}
    cum_accounts  -- Number of rows in this bin and all better ones.
{% block rows %}{% endblock %}
