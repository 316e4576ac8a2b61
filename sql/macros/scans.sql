{# Pieces of the queries that scan account rows. Import them with context. #}

{# A compensated sum, which hardly depends on the order of the rows. #}
{% macro total(value) -%}
fsum({{ value }})
{%- endmacro %}

{% macro weighted(value) -%}
{{ 'weight * ' if columns.weight or job.infers }}{{ value }}
{%- endmacro %}

{# The accounts for which a test holds. A row may stand for several, and one with an inferred outcome is there twice. #}
{% macro counted(test=none) -%}
{% if job.has_counts -%}
cast(coalesce(sum({{ 'case when %s then copies end' % test if test else 'copies' }}), 0) as bigint)
{%- elif test -%}
count(case when {{ test }}{{ ' and copies > 0' if job.infers }} then 1 end)
{%- else -%}
count({{ 'nullif(copies, 0)' if job.infers else '*' }})
{%- endif %}
{%- endmacro %}

{% macro total_weight() -%}
{{ total('weight') if columns.weight else 'sum(weight)' if job.infers else 'cast(count(*) as double)' }}
{%- endmacro %}

{#
The bucket of a value on a grid. Each step is a correctly rounded, monotone operation, so buckets keep the order of
the values. Square roots spread out values that pile up at the grid's origin. It must not fail on a score that is
not finite, since the planner may compute it ahead of the filter that drops such rows.
#}
{% macro bucket(value, grid) -%}
try_cast(
    {{ 'sqrt(' * grid.roots }}{{ 'abs' if grid.roots }}({{ value }} * {{ grid.stretch | double }} - {{ grid.origin | double }}){{ ')' * grid.roots }}
    as integer
)
{%- endmacro %}

{#
Where a row stands before score `j` ranks it: 0 if it is ranked, 1 if it has no score, 2 if it is knocked out, and 3 if
only a new knock-out keeps today's policy from accepting it.
#}
{% macro standing(j) -%}
{% set score = scores[j] %}
case
    {% if knockouts and job.has_new_knockouts and score.current_cutoff is not none %}
    when is_knocked_out and not is_knocked_out_today and case
        when isfinite(score_{{ j }}) then score_{{ j }} >= {{ (score.direction * score.current_cutoff) | double }}
        else {{ (score.no_score == 'accept') | literal }}
    end then 3
    {% endif %}
    {% if knockouts %}
    when is_knocked_out then 2
    {% endif %}
    when isfinite(score_{{ j }}) then 0
    else 1
end
{%- endmacro %}

{# How many of the falling `edges` lie above a value: 0 for the best scores. A binary search. #}
{% macro cell(value, edges, above=0) -%}
{% set middle = edges | length // 2 %}
{% if edges -%}
case when {{ value }} < {{ edges[middle] | double }}
    then {{ cell(value, edges[middle + 1:], above + middle + 1) | indent }}
    else {{ cell(value, edges[:middle], above) | indent }}
end
{%- else -%}
{{ above }}
{%- endif %}
{%- endmacro %}

{#
What is summed over a group of accounts of one class. A margin is the accepted payoff less the rejected one, and the
base is the rejected payoff. A scenario with constant payoffs needs no sums: they follow from the weights.
Each sum costs time on every row, so a scan names those that it can do `without`.
#}
{% macro sums(without=[]) -%}
{{ counted() }} as accounts,
{{ total_weight() }} as weight
{%- if columns.weight %},
sum(weight * whole_weight) as weight_square
{%- endif %}
{%- if job.infers %},
sum(case when is_unknown then weight else 0 end) as inferred
{%- endif %}
{%- if job.rejects %},
sum(case when is_declined then weight else 0 end) as declined
{%- endif %}
{%- if columns.exposure and 'exposure' not in without %},
{{ total(weighted('exposure')) }} as exposure
{%- endif %}
{%- for scenario in scenarios %}
{%- if not scenario.is_constant %}
{%- set margin = weighted('margin_' ~ loop.index0) %},
{{ total(margin) }} as margin_{{ loop.index0 }}
{%- if 'gross' not in without %},
sum(abs({{ margin }})) as gross_{{ loop.index0 }}
{%- endif %}
{%- if 'square' not in without %},
sum({{ margin }} * {{ 'whole_weight * ' if columns.weight }}margin_{{ loop.index0 }}) as square_{{ loop.index0 }}
{%- endif %}
{%- if scenario.pays_on_rejection %},
{{ total(weighted('base_' ~ loop.index0)) }} as base_{{ loop.index0 }}
{%- endif %}
{%- endif %}
{%- endfor %}
{%- endmacro %}

{# One of those sums for scenario `i`, over the rows of a table that holds them. #}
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

{# The slot of a score within a window. The same arithmetic places both the open bins and the rows. #}
{% macro slot(score, window) -%}
{{ window }}.first_slot + try_cast(
    floor(({{ score }} - {{ window }}.low) / ({{ window }}.high - {{ window }}.low) * {{ window }}.last_place) as bigint
)
{%- endmacro %}

{# A value rounded to six significant bits, by Veltkamp's split. It keeps the order, and suits any scale or skew. #}
{% macro rounded(value) -%}
{% set spread = value ~ ' * ' ~ ((2.0 ** 47 + 1) | double) %}
({{ spread }} - ({{ spread }} - {{ value }}))
{%- endmacro %}

{# A row's value, as text, in the segment column that `segmentation` numbers. It is NULL for the whole book. #}
{% macro in_segment(row, segmentation) -%}
{% if segmentations -%}
case {{ segmentation }}
    {% for _ in segmentations %}
    when {{ loop.index0 }} then cast({{ row }}.segment_{{ loop.index0 }} as varchar)
    {% endfor %}
end
{%- else -%}
cast(null as varchar)
{%- endif %}
{%- endmacro %}

{# The columns of a row that `sums` reads. #}
{% macro summed_columns(row) -%}
{{ row }}.is_bad
{{- ', %s.weight' % row if columns.weight or job.infers }}
{%- for name in ['is_unknown', 'is_declined'] if job.infers %}, {{ row }}.{{ name }}{% endfor %}
{{- ', %s.copies' % row if job.infers or job.has_counts }}
{{- ', %s.whole_weight' % row if columns.weight }}
{{- ', %s.exposure' % row if columns.exposure }}
{%- for scenario in scenarios %}
{%- if not scenario.is_constant %}, {{ row }}.margin_{{ loop.index0 }}
{{- ', %s.base_%d' % (row, loop.index0) if scenario.pays_on_rejection }}
{%- endif %}
{%- endfor %}
{%- endmacro %}
