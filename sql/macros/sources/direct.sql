-- The accounts of a tidy text file, typed in one scan on the evidence of its first rows.
-- A cell of a kind that those rows did not show stops the scan.
{% from 'macros/sources/cells/dates.sql' import date_kind, formatted_kind %}
{% from 'macros/sources/cells/numbers.sql' import number_kind %}
{% from 'macros/sources/cells/value.sql' import unless_listed, value %}
with lines as (
    select
        {% for name, reading in readings.items() if reading.is_plain and fields[name] not in typed_by_reader %}
        try_cast({{ fields[name] }} as {{ reading.type }}) as cast_{{ fields[name] }},
        {% endfor %}
        *
    from read_csv(
        {{ path | literal }},
        columns = {
            {% for at in range(width) %}
            'c{{ at }}': '{{ typed_by_reader.get("c%d" % at, "varchar") }}'{{ ',' if not loop.last }}
            {% endfor %}
        },
        skip = {{ skip }},
        delim = {{ delimiter | literal }},
        dateformat = '%Y-%m-%d',
        header = false,
        auto_detect = false,
        hive_partitioning = false,
        compression = 'none',
        quote = {{ source.quote | literal }},
        escape = {{ source.quote | literal }}
    )
)

select
    {% for name, reading in readings.items() %}
    {% set field = fields[name] %}
    {% set unforeseen = "error('unforeseen %d ' || %s)" % (loop.index0, field) %}
    {% if reading.codes %}
    if({{ field }} in {{ reading.codes | literal }}, {{ field }},
    {% endif %}
    {% call unless_listed(reading) %}
    case
        {% if loop.first %}
        -- A blank row, a repeated header, a total or a remark.
        {% set first = "coalesce(%s)" % (leading[:1 if is_first_always_filled else 3] | join('::varchar, ') ~ '::varchar') %}
        when
            {% if is_first_always_filled and is_first_plain %}
            {{ leading[0] }} is null
            {% else %}
            {{ first }} is null
            or {{ first }} = {{ first_name | literal }}
            or ({{ first }} >= 'A' and regexp_full_match({{ first }}, {{ total_label | literal }}))
            {% if leading | length == 3 %}
            or ({{ leading[1] }} is null and {{ leading[2] }} is null and contains({{ first }}, ' '))
            {% endif %}
            {% endif %}
            then error('unforeseen row')
        {% endif %}
        {% for word in reading.missing %}
        when {{ field }} = {{ word | literal }} then null
        {% endfor %}
        {% if reading.nulls %}
        when trim({{ field }}, ' ' || chr(9)) in {{ reading.nulls | literal }} then null
        {% endif %}
        {% if field in typed_by_reader %}
        when not isfinite({{ field }}){{ " or %s < date '1000-01-01'" % field if reading.type == 'date' }}
            then cast('fails as the reader does on ' || {{ field }} as {{ reading.type }})
        else {{ field }}
        {% elif reading.is_plain %}
        {# DuckDB's casts are lenient: they round 0.7 to 1 and take 03-04-11 for the year 3. #}
        {% if reading.type == 'double' %}
        when isfinite(cast_{{ field }}) and not contains({{ field }}, '_') then cast_{{ field }}
        {% else %}
        when
            cast_{{ field }}::varchar = {{ field }}
            and strlen({{ field }}) {{ '< 19' if reading.type == 'bigint' else 'in (10, 19)' }}
            then cast_{{ field }}
        {% endif %}
        when {{ field }} is not null then {{ unforeseen }}
        {% elif reading.type == 'varchar' %}
        {% set trimmed = "nullif(regexp_replace(%s, '^[\\s\\pZ]+|[\\s\\pZ]*\\x00*$', '', 'g'), '')" % field %}
        {% if name not in declared_text %}
        when strlen({{ field }}) <= 4 and lower({{ field }}) in {{ missing_as_text | literal }}
            then if({{ ('missing:word:NA' in kinds[name]) | literal }} and {{ field }} = 'NA', 'NA', {{ unforeseen }})
        {% endif %}
        -- ASCII, with nothing to trim.
        when
            {{ field }} >= '!' and strlen({{ field }}) = length({{ field }})
            and not (suffix({{ field }}, ' ') or suffix({{ field }}, chr(9)) or suffix({{ field }}, chr(0)))
            then {{ field }}
        {% if name not in declared_text %}
        when lower({{ trimmed }}) in {{ missing_as_text | literal }} then error('unforeseen row')
        {% endif %}
        else {{ value(trimmed, reading, source) }}
        {% else %}
        when
            {% if reading.type == 'boolean' %}
            ('boolean:' || lower({{ field }}) || ':')
            {% elif reading.type in ('bigint', 'double') %}
            {{ number_kind(field) }}
            {% else %}
            coalesce({{ formatted_kind(field, source.date_format) }}, {{ date_kind(field) }})
            {% endif %}
            in {{ kinds[name] | literal }}
            then {{ value(field, reading, source) }}
        when {{ field }} is not null then {{ unforeseen }}
        {% endif %}
    end::{{ reading.type }}
    {%- endcall %}{{ '::varchar)' if reading.codes }} as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
    {% for name, (type, values) in folders.items() %}
    , {{ values[index] | literal }}::{{ type }} as {{ name | identifier }}
    {% endfor %}
from lines
