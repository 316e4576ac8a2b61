-- The accounts that no cut-off decides, under each scenario.
-- One row per curve and standing that has such accounts.
{% from 'macros/bins.sql' import of_scenario with context %}
{% macro both(part) -%}
good_factor * totals.good_{{ part }} + bad_factor * totals.bad_{{ part }}
{%- endmacro %}
select
    curves.curve_id,
    totals.standing,
    totals.side,
    totals.accounts,
    {% for class in ['good', 'bad'] %}
    {{ class }}_factor * totals.{{ class }}_weight as {{ class }}s,
    {{ class }}_factor * {{ of_scenario('totals.', class, 'margin') | indent }} as {{ class }}_margin,
    {% endfor %}
    good_factor * {{ of_scenario('totals.', 'good', 'base') | indent }}
    + bad_factor * {{ of_scenario('totals.', 'bad', 'base') | indent }} as base,
    pow(good_factor, 2) * {{ of_scenario('totals.', 'good', 'square') | indent }}
    + pow(bad_factor, 2) * {{ of_scenario('totals.', 'bad', 'square') | indent }} as square,
    {{ both('exposure') if columns.exposure else 'cast(null as double)' }} as exposure,
    {{ 'bad_factor * totals.bad_inferred' if job.infers else '0e0' }} as inferred_bads,
    {{ both('declined') if job.rejects else '0e0' }} as declined
from {{ ref('unranked_totals') }} as totals
inner join {{ ref('curves') }} using (population_id)
