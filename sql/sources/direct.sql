-- The accounts of a tidy text file, typed in one scan on the evidence of its first rows.
-- A cell of a kind that those rows did not show stops the scan.
{% import 'sources/cells.sql' as cells %}
with lines as (
    select
        *,
        {% for name, reading in readings.items() if reading.is_plain %}
        try_cast({{ fields[name] }} as {{ reading.type }}) as quick_{{ fields[name] }},
        {% endfor %}
        coalesce({{ leading[:1 if is_first_always_filled else 3] | join(', ') }}) as first_cell
    from read_csv(
        {{ path | literal }},
        columns = { {% for at in range(width) %}'c{{ at }}': 'varchar'{{ ', ' if not loop.last }}{% endfor %} },
        skip = {{ skip }},
        delim = {{ delimiter | literal }},
        header = false,
        auto_detect = false,
        hive_partitioning = false,
        compression = 'none',
        quote = '"',
        escape = '"'
    )
)

select
    {% for name, reading in readings.items() %}
    {% set field = fields[name] %}
    {% set cell = "nullif(regexp_replace(%s, '^[\\s\\pZ]+|[\\s\\pZ]+$|\\x00', '', 'g'), '')" % field %}
    case
        {% if loop.first %}
        -- A blank row, a repeated header, a total or a remark.
        when
            first_cell is null
            or first_cell = {{ first_name | literal }}
            or (first_cell >= 'A' and regexp_full_match(first_cell, {{ total_label | literal }}))
            {% if leading | length == 3 %}
            or ({{ leading[1] }} is null and {{ leading[2] }} is null and contains(first_cell, ' '))
            {% endif %}
            then error('unforeseen row')
        {% endif %}
        when {{ field }} is null then null
        {% for word in reading.missing | list + source.null_values %}
        when {{ field }} = {{ word | literal }} then null
        {% endfor %}
        {% set unforeseen = "error('unforeseen %d ' || %s)" % (loop.index0, field) %}
        {% if reading.is_plain %}
        {# DuckDB's casts are quick but lenient: they round 0.7 to 1 and take 03-04-11 for the year 3. #}
        {% if reading.type == 'double' %}
        when isfinite(quick_{{ field }}) and not contains({{ field }}, '_') then quick_{{ field }}
        {% elif reading.type == 'bigint' %}
        when quick_{{ field }}::varchar = {{ field }} and strlen({{ field }}) < 19 then quick_{{ field }}
        {% else %}
        when quick_{{ field }}::varchar = {{ field }} and strlen({{ field }}) in (10, 19) then quick_{{ field }}
        {% endif %}
        else {{ unforeseen }}
        {% elif reading.type == 'varchar' %}
        {% if name not in declared_text %}
        when strlen({{ field }}) <= 4 and lower({{ field }}) in {{ missing_as_text | literal }}
            then if({{ ('missing:word:NA' in kinds[name]) | literal }} and {{ field }} = 'NA', 'NA', {{ unforeseen }})
        {% endif %}
        when regexp_full_match({{ field }}, '[!-~]([ -~]*[!-~])?') then {{ field }}
        {% if name not in declared_text %}
        when lower({{ cell }}) in {{ missing_as_text | literal }} then error('unforeseen row')
        {% endif %}
        else {{ cells.value(cell, reading, source) }}
        {% elif reading.type == 'boolean' %}
        when 'boolean:' || lower({{ field }}) || ':' in {{ kinds[name] | literal }}
            then {{ cells.value(field, reading, source) }}
        else {{ unforeseen }}
        {% else %}
        when
            {% if reading.type in ('bigint', 'double') %}
            {{ cells.number_kind(field) }}
            {% else %}
            coalesce({{ cells.formatted_kind(field, source.date_format) }}, {{ cells.date_kind(field) }})
            {% endif %}
            in {{ kinds[name] | literal }}
            then {{ cells.value(field, reading, source) }}
        else {{ unforeseen }}
        {% endif %}
    end as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
from lines
