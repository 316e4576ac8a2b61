{# Reading a scan's sums back by scenario. Import these with context. #}

{# One of the sums of macros/sums.sql for scenario `i`, over the rows of a table that holds them. #}
{% macro summed(part, i) -%}
{%- set scenario = scenarios[i] %}
{%- if scenario.is_constant %}
{%- set good = scenario.good_rejected if part == 'base' else scenario.good_accepted - scenario.good_rejected %}
{%- set bad = scenario.bad_rejected if part == 'base' else scenario.bad_accepted - scenario.bad_rejected %}
{%- set payoff = 'case when is_bad then ' ~ (bad | double) ~ ' else ' ~ (good | double) ~ ' end' %}
{%- if part == 'square' %}{{ 'weight_square' if columns.weight else 'weight' }} * pow({{ payoff }}, 2)
{%- else %}weight * {{ payoff }}
{%- endif %}
{%- elif part == 'base' and not scenario.pays_on_rejection %}cast(0 as double)
{%- else %}{{ part }}_{{ i }}
{%- endif %}
{%- endmacro %}

{# A scan's numbered columns as one row for each scenario, under the names of `parts` and summed by `aggregate`. #}
{% macro by_scenario(parts, aggregate='') -%}
{% for part in parts %}
unnest([{% for _ in scenarios %}{{ aggregate }}({{ summed(part, loop.index0) }}){{ ', ' if not loop.last }}{% endfor %}]) as {{ part }},
{% endfor %}
unnest(range({{ scenarios | length }})) as scenario_id
{%- endmacro %}
