{# Macros that tell what kind of value a trimmed text cell holds, and read it. #}

{% set unit = '%|(?:US|[RAC])?\\$|[€£¥₹₽₩₺₪₦₱]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|zł|Kč|kr' %}
{% set gap = "[\\pZ''’]" %}
{% set figures = "[.,]?\\d(?:(?:[\\d.,]|" ~ gap ~ ")*\\d)?\\.?(?:[eE][-+]?\\d+)?" %}
{% set clock = '[ T:]+(\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d+)?)? ?(?:[AaPp][Mm])?) ?(?:Z|UTC|\\+00(?::?00)?)?$' %}
{% set months = 'jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?'
    ~ '|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?' %}
{% set missing_words = [
    'na', 'n/a', 'n.a.', '#n/a', '#na', '<na>', 'null', '(null)', '\\n', '.', '?', 'nan', 'nat', 'none', 'missing'
] %}

{# A number is its figures, 1,200.50, in a dress, ($#). #}
{% macro digits(cell) %}regexp_extract({{ cell }}, '{{ figures }}'){% endmacro %}

{% macro dress(cell) -%}
regexp_replace(regexp_replace({{ cell }}, '{{ figures }}', '0'), '\pZ', '', 'g')
{%- endmacro %}

{% macro number_form(digits) -%}
case
    when regexp_full_match({{ digits }}, '0|[1-9]\d{0,17}') then 'whole'
    when regexp_full_match({{ digits }}, '\d{19,}') then 'long'
    when regexp_full_match({{ digits }}, '\d+') then 'padded'
    when regexp_full_match({{ digits }}, '[1-9]\d{0,2}\.\d{3}') then 'point_or_thousands'
    when regexp_full_match({{ digits }}, '[1-9]\d{0,2},\d{3}') then 'comma_or_thousands'
    when regexp_full_match({{ digits }}, '\d+[eE][-+]?\d{1,2}') then 'exponent'
    when regexp_full_match({{ digits }}, '[1-9]\d{0,2}({{ gap }}\d{3}){1,5}') then 'spaced'
    when regexp_full_match({{ digits }}, '[1-9]\d{0,2}((,\d{3}){2,5}|(,\d\d){1,6},\d{3})') then 'thousands_commas'
    when regexp_full_match({{ digits }}, '[1-9]\d{0,2}(\.\d{3}){2,5}') then 'thousands_points'
    when regexp_full_match(
        {{ digits }}, '(\d*|[1-9]\d{0,2}((,\d{3})+|(,\d\d)+,\d{3}|({{ gap }}\d{3})+))\.\d*([eE][-+]?\d{1,3})?'
    ) then 'point'
    when regexp_full_match({{ digits }}, '(\d*|[1-9]\d{0,2}((\.\d{3})+|({{ gap }}\d{3})+)),\d+([eE][-+]?\d{1,3})?')
        then 'comma'
end
{%- endmacro %}

{% macro number_kind(cell) -%}
case
    when regexp_full_match({{ cell }}, '-?(0|[1-9]\d{0,17})') then 'number:whole:'
    when regexp_full_match({{ cell }}, '-?\d+\.(\d\d?|\d{4,})') then 'number:point:'
    when prefix({{ cell }}, chr(2)) then 'number:stored:'
    when regexp_full_match({{ cell }}, '(?i)[-+]?inf(inity)?') then 'number:infinite:'
    when regexp_replace({{ dress(cell) }}, '{{ unit }}', '') in ('0', '+0', '-0', '−0', '0-', '(0)')
        then 'number:' || {{ number_form(digits(cell)) }} || ':' || regexp_extract({{ dress(cell) }}, '{{ unit }}')
end
{%- endmacro %}

{% macro number(cell, reading) -%}
{% set plain -%}
if(regexp_matches({{ dress(cell) }}, '[-−(]'), '-', '')
|| replace(regexp_replace({{ digits(cell) }}, '{{ gap }}|{{ "," if reading.decimal == "." else "\\." }}', '', 'g'), ',', '.')
{%- endset %}
case
    when regexp_full_match({{ cell }}, '-?\d+{{ "(\\.\\d+)?" if reading.decimal == "." }}')
        then cast({{ cell }} as {{ reading.type }})
    when prefix({{ cell }}, chr(2)) then cast({{ cell }}[2:] as {{ reading.type }})
    when not regexp_matches({{ cell }}, '\d') then cast({{ cell }} as {{ reading.type }})
    {% if reading.is_percent %}
    -- Moving the exponent gives the double nearest to the decimal; dividing by 100 may not.
    else coalesce(try_cast({{ plain }} || 'e-2' as double), cast({{ plain }} as double) / 100)
    {% else %}
    else cast({{ plain }} as {{ reading.type }})
    {% endif %}
end
{%- endmacro %}

{# The day of a date in one spelling: "31st January, 2024 10:00" becomes 31-jan-2024. #}
{% macro day_text(cell) -%}
trim(regexp_replace(regexp_replace(regexp_replace(
    lower(regexp_replace({{ cell }}, '{{ clock }}', '')),
    '(\d)(?:st|nd|rd|th)\b', '\1'), '([a-z]{3})[a-z]*', '-\1-'), '[-/., ]+', '-', 'g'), '-')
{%- endmacro %}

{% macro time_of_day(cell) -%}
try_strptime(
    replace(regexp_extract({{ cell }}, '{{ clock }}', 1), ' ', ''),
    ['%H:%M:%S', '%H:%M', '%H:%M:%S.%n', '%I:%M:%S%p', '%I:%M%p', '%I:%M:%S.%n%p']
)::timestamp::time
{%- endmacro %}

{# %Y would take 11 for the year 11, so it is tried only where there are four digits. #}
{% macro day(cell, is_day_first) -%}
{% set order = '%d-%m' if is_day_first else '%m-%d' %}
if(
    regexp_matches({{ day_text(cell) }}, '\d{4}'),
    try_strptime(
        {{ day_text(cell) }},
        ['%Y-%m-%d', '{{ order }}-%Y', '%Y-%m', '%m-%Y', '%b-%Y', '%d-%b-%Y', '%b-%d-%Y']
    ),
    try_strptime({{ day_text(cell) }}, ['{{ order }}-%y', '%b-%y', '%d-%b-%y'])
)::date
{%- endmacro %}

{% macro formatted(cell, date_format) -%}
case
    when year(try_strptime({{ cell }}, {{ date_format | literal }})) >= 1000
        then try_strptime({{ cell }}, {{ date_format | literal }})::timestamp
end
{%- endmacro %}

{# 20111231, 201112, or a spreadsheet's count of days. Only a column declared as dates is read so. #}
{% macro counted_day(cell) -%}
case
    when regexp_full_match({{ cell }}, '(19|20)\d{6}') then try_strptime({{ cell }}, '%Y%m%d')::date
    when regexp_full_match({{ cell }}, '(19|20)\d{4}') then try_strptime({{ cell }}, '%Y%m')::date
    when regexp_full_match({{ cell }}, '[1-6]\d{4}') then date '1899-12-30' + {{ cell }}::integer
end
{%- endmacro %}

{% macro date_kind(cell) -%}
case
    when not regexp_full_match(
        regexp_replace({{ cell }}, '{{ clock }}', ''),
        '(?i)\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|(19|20)\d\d[-/]\d\d|\d\d?[-/](19|20)\d\d'
        || '|(\d\d?(st|nd|rd|th)?[-/. ]*)?({{ months }})([-/., ]*\d\d?(st|nd|rd|th)?[-/., ]+|[-/., ]*)(\d\d){0,2}'
    ) then null
    when regexp_matches({{ cell }}, '{{ clock }}') and {{ time_of_day(cell) }} is null then null
    else
        'date:'
        || case
            when {{ day(cell, true) }} = {{ day(cell, false) }} then 'plain'
            when {{ day(cell, false) }} is null then if({{ day(cell, true) }} is null, null, 'day_first')
            else if({{ day(cell, true) }} is null, 'month_first', 'either')
        end
        || if(regexp_matches({{ day_text(cell) }}, '\d{4}'), ':', ':short')
        || if({{ time_of_day(cell) }} > time '00:00', 'time', '')
end
{%- endmacro %}

{% macro moment(cell, reading, date_format) -%}
coalesce(
    {% if date_format %}
    {{ formatted(cell, date_format) }},
    {% endif %}
    {{ counted_day(cell) }},
    {{ day(cell, reading.is_day_first) }} + coalesce({{ time_of_day(cell) }}, time '00:00')
)::{{ reading.type }}
{%- endmacro %}

{% macro formatted_kind(cell, date_format) -%}
{% if date_format -%}
'date:formatted:' || case {{ formatted(cell, date_format) }}::time = time '00:00'
    when true then ''
    when false then 'time'
end
{%- else %}null{% endif %}
{%- endmacro %}

{# Inside a case, DuckDB does not work out the shared parts of the later branches for every cell. #}
{% macro kind(cell, is_declared_date, source) -%}
case when {{ cell }} is null then 'missing::' else coalesce(
    case
        when list_contains({{ source.null_values | literal }}::varchar[], {{ cell }}) then 'missing::'
        when lower({{ cell }}) in ({{ missing_words | map('literal') | join(', ') }}) then 'missing:word:' || {{ cell }}
        when lower({{ cell }}) in ('y', 'n', 'yes', 'no', 'true', 'false', 't', 'f')
            then 'boolean:' || lower({{ cell }}) || ':'
        when {{ is_declared_date }}
            then coalesce(
                {{ formatted_kind(cell, source.date_format) }},
                if({{ counted_day(cell) }} is null, null, 'date:plain:')
            )
    end,
    {{ number_kind(cell) }},
    {{ formatted_kind(cell, source.date_format) }},
    {{ date_kind(cell) }},
    case
        when contains({{ cell }}, chr(65533)) then 'text:garbled:'
        when regexp_full_match({{ cell }}, '[A-Z]{2}|APAC|EMEA|LATAM') then 'text:code:'
        else 'text::'
    end
) end
{%- endmacro %}

{% macro value(cell, reading, source) -%}
case
    when {{ cell }} is null then null
    {% if reading.missing or source.null_values %}
    when {{ cell }} in ({{ (reading.missing | list + source.null_values) | map('literal') | join(', ') }}) then null
    {% endif %}
    {% if reading.type == 'varchar' %}
    when prefix({{ cell }}, chr(2)) then {{ cell }}[2:]
    else nfc_normalize({{ cell }})
    {% elif reading.type == 'boolean' %}
    else lower({{ cell }}) in ('y', 'yes', 't', 'true')
    {% elif reading.type in ('date', 'timestamp') %}
    {% if not source.date_format %}
    when regexp_full_match({{ cell }}, '\d{4}-\d\d-\d\d') then cast({{ cell }} as {{ reading.type }})
    {% endif %}
    else {{ moment(cell, reading, source.date_format) }}
    {% else %}
    else {{ number(cell, reading) }}
    {% endif %}
end
{%- endmacro %}
