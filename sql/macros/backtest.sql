{# A score's step in the back-test: its bucket, cut at today's cut-off. NULL when there is no score. #}
{% from 'macros/scans.sql' import bucket, cell with context %}
{% macro step(j) -%}
{% set today = scores[j].current_cutoff %}
case when isfinite(score_{{ j }}) then
    2 * {{ bucket('score_%d' % j, backtest_grids[j]) | indent }}
    + {{ cell('score_%d' % j, [] if today is none else [scores[j].direction * today]) | indent }}
end
{%- endmacro %}
