{# The key columns that most published tables begin with. #}

{% macro pool_keys(table) -%}
{{ table }}.score,  -- Name of the score in the job file.
    {{ table }}.segment_by,  -- The segment column, or `all` for the whole book.
    {{ table }}.segment,  -- The segment's value, `(missing)` for NULL, or `all` for the whole book.
{%- endmacro %}

{% macro ledger_keys(table) -%}
{{ pool_keys(table) }}
    {{ table }}.scenario,  -- Name of the scenario; `observed` pays columns.profit.
{%- endmacro %}
