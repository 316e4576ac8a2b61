{# Where a row belongs: its bucket, standing, cell, slot and segment. Import these with context. #}

{#
The bucket of a value on a grid. Each step is a correctly rounded, monotone operation, so buckets keep the order of
the values. Square roots spread out values that pile up at the grid's origin. It must not fail on a score that is
not finite, since the planner may compute it ahead of the filter that drops such rows.
#}
{% macro bucket(value, grid) -%}
{% set distance %}{{ value }} * {{ grid.stretch | double }} - {{ grid.origin | double }}{% endset %}
{% if grid.roots == 0 -%}
try_cast({{ distance }} as integer)
{%- elif grid.roots == 1 -%}
try_cast(sqrt(abs({{ distance }})) as integer)
{%- else -%}
try_cast(sqrt(sqrt(abs({{ distance }}))) as integer)
{%- endif %}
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

{# The cell of score `j` between its `edges`, or -1 for a row that has no score. #}
{% macro score_cell(j, edges) -%}
case when isfinite(score_{{ j }}) then {{ cell('score_' ~ j, edges) | indent }} else -1 end
{%- endmacro %}

{# Joins each of `accounts` to the table's rows for its value in segment column `k`. #}
{% macro join_segment(relation, table, k) -%}
inner join {{ relation }} as {{ table }}
    on cast(accounts.segment_{{ k }} as varchar) is not distinct from {{ table }}.segment_value and {{ table }}.segmentation = {{ k }}
{%- endmacro %}

{# The slot of a score within a window. The same arithmetic places both the open bins and the rows. #}
{% macro slot(score, window) -%}
{{ window }}.first_slot + try_cast(
    floor(({{ score }} - {{ window }}.low) / ({{ window }}.high - {{ window }}.low) * {{ window }}.last_place) as integer
)
{%- endmacro %}

{# A value rounded to six significant bits, by Veltkamp's split. It keeps the order, and suits any scale or skew. #}
{% macro rounded(value) -%}
{% set splitter = (2.0 ** 47 + 1) | double %}
({{ value }} * {{ splitter }} - ({{ value }} * {{ splitter }} - {{ value }}))
{%- endmacro %}

{# A value rounded to three significant digits, or to a whole number below 10,000, so that years stay apart. #}
{% macro to_three_digits(value) -%}
{% set scale %}pow(10, 2 - floor(log10(greatest(abs({{ value }}), 1e-12)))){% endset %}
case
    when abs({{ value }}) between 100 and 1e4 then round({{ value }})
    when isfinite({{ value }}) then round({{ value }} * {{ scale }}) / {{ scale }} + 0
end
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

{# A row's seeded hash for sampling, as a share from 0 up to 1. Rows that are alike in these fields hold the same. #}
{% macro draw(fields) -%}
cast(abs(hash({{ seed }}, {{ fields | join(', ') }}) % {{ hashes }}) / {{ hashes }}.0 as double)
{%- endmacro %}
