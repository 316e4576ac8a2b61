{# A score's step in the back-test: its bucket, cut at today's cut-off. For a row that is not ranked, minus its standing. #}
{% from 'macros/placing.sql' import bucket, cell, standing with context %}
{% macro step(j) -%}
{% set today = scores[j].current_cutoff %}
case
    when isfinite(score_{{ j }}) and not is_knocked_out
        then 2 * {{ bucket('score_' ~ j, backtest_grids[j]) | indent(8) }}
        + {{ cell('score_' ~ j, [] if today is none else [scores[j].direction * today]) | indent(8) }}
    else -{{ standing(j) | indent }}
end
{%- endmacro %}
