{# Stop at a row with the message `before`, `value`, `after`. Import this with context. #}
{% macro refuse(before, value, after) -%}
error(concat({{ (refusal ~ before) | literal }}, {{ value }}, {{ after | literal }}))
{%- endmacro %}
