{#
Grouping by several small keys as one integer, which lets DuckDB count into an array and not into a hash table.
`keys` gives each column with the values that it can take, as a range or as [false, true]. A query reads its rows from
`packed(rows, keys)`, groups them by `packed`, and gets the columns back with `unpacked(keys)`.
#}

{# Each key is a digit. The remainder and abs change no value: they tell the planner the integer's range. #}
{% macro packed(rows, keys) -%}
{% set place = namespace(value=1) %}
(
    select
        * exclude ({{ keys | join(', ') }}),
        abs((
            0
            {% for name, values in keys.items() | reverse if values | length > 1 %}
            + {{ place.value }} * (cast({{ name }} as integer) - {{ values[0] | int }})
            {% set place.value = place.value * values | length %}
            {% endfor %}
        ) % {{ place.value }}) as packed
    from {{ rows }}
)
{%- endmacro %}

{% macro unpacked(keys) -%}
{% set place = namespace(value=1) %}
{% for name, values in keys.items() | reverse %}
cast({{ values[0] | int }} + packed // {{ place.value }} % {{ values | length }} as {{ 'boolean' if values[0] is boolean else 'integer' }}) as {{ name }}
{{- ',\n' if not loop.last }}
{%- set place.value = place.value * values | length %}
{% endfor %}
{%- endmacro %}
