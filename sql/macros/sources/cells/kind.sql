{# What a trimmed text cell holds, as `family:form:detail`. #}
{% from 'macros/sources/cells/dates.sql' import counted_day, date_kind, formatted_kind, spelled_day %}
{% from 'macros/sources/cells/numbers.sql' import number_kind %}
{% set missing_words = [
    'na', 'n/a', 'n.a.', '#n/a', '#na', '<na>', 'null', '(null)', '\\n', '.', '?', 'nan', 'nat', 'none', 'missing'
] %}

{# Inside a case, DuckDB does not work out the shared parts of the later branches for every cell. #}
{% macro kind(cell, is_listed, is_declared_date, far_year, source) -%}
case when {{ cell }} is null then 'missing::' else coalesce(
    case
        when {{ is_listed }} then 'missing::'
        when lower({{ cell }}) in ({{ missing_words | map('literal') | join(', ') }}) then 'missing:word:' || {{ cell }}
        when lower({{ cell }}) in ('y', 'n', 'yes', 'no', 'true', 'false', 't', 'f')
            then 'boolean:' || lower({{ cell }}) || ':'
        when {{ is_declared_date }}
            then coalesce(
                {{ formatted_kind(cell, far_year, source) }},
                if({{ spelled_day(cell) }} is null, null, 'date:plain:'),
                if({{ counted_day(cell, source) }} is null, null, 'date:counted:')
            )
    end,
    {{ number_kind(cell) }},
    {{ formatted_kind(cell, far_year, source) }},
    {{ date_kind(cell, far_year) }},
    if(regexp_full_match({{ cell }}, '[A-Z]{2}|APAC|EMEA|LATAM'), 'text:code:', 'text::')
) end
{%- endmacro %}
