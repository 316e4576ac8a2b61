{# Stop at a row with the message `before`, `value`, `after`. Import this with context. #}
{% macro refuse(before, value, after, type) -%}
{% if dialect == 'spark' -%}
{# The translation to Spark has no error(), but a failed cast quotes its text. #}
cast(cast(concat({{ before | literal }}, {{ value }}, {{ after | literal }}) as integer) as {{ type }})
{%- else -%}
error(concat({{ (refusal ~ before) | literal }}, {{ value }}, {{ after | literal }}))
{%- endif %}
{%- endmacro %}
