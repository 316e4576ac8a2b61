{# Recognising and reading a date or a time in a trimmed text cell. #}
{% set clock = '[ T:]+(\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d+)?)? ?(?:[AaPp][Mm])?) ?(?:Z|UTC|\\+00(?::?00)?)?$' %}
{% set utc = '\\d ?(?:[AaPp][Mm])? ?(?:Z|UTC|\\+00(?::?00)?)$' %}
{% set months = 'jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?'
    ~ '|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?' %}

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

{# 20111231 or 201112. Only a column declared as dates is read so, or by the next macro. #}
{% macro spelled_day(cell) -%}
case
    when regexp_full_match({{ cell }}, '(19|20)\d{6}') then try_strptime({{ cell }}, '%Y%m%d')::date
    when regexp_full_match({{ cell }}, '(19|20)\d{4}') then try_strptime({{ cell }}, '%Y%m')::date
end
{%- endmacro %}

{# Excel's or SAS's count of days. #}
{% macro counted_day(cell, source) -%}
case
    {% if source.date_system == 'sas' %}
    when regexp_full_match({{ cell }}, '-?[1-9]\d{0,4}') then date '1960-01-01' + {{ cell }}::integer
    -- Its times are counted in seconds.
    when regexp_full_match({{ cell }}, '[1-9]\d{8,9}') then date '1960-01-01' + ({{ cell }}::bigint // 86400)::integer
    {% else %}
    when regexp_full_match({{ cell }}, '[1-6]\d{4}') then date '1899-12-30' + {{ cell }}::integer
    {% endif %}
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
        || if(regexp_matches({{ cell }}, '{{ utc }}'), 'utc', '')
end
{%- endmacro %}

{# A time that is marked as UTC, on the clock of the job's zone. NULL for any other. #}
{% macro from_utc(cell, time, zone) -%}
case when regexp_matches({{ cell }}, '{{ utc }}') then timezone({{ zone | literal }}, timezone('UTC', {{ time }})) end
{%- endmacro %}

{% macro moment(cell, reading, source) -%}
{% set as_written %}{{ day(cell, reading.is_day_first) }} + coalesce({{ time_of_day(cell) }}, time '00:00'){% endset %}
coalesce(
    {% if source.date_format %}
    {% if source.time_zone and '%z' not in source.date_format | lower %}
    {{ from_utc(cell, formatted(cell, source.date_format), source.time_zone) }},
    {% endif %}
    {{ formatted(cell, source.date_format) }},
    {% endif %}
    {{ spelled_day(cell) }},
    {{ counted_day(cell, source) }},
    {% if source.time_zone %}
    {{ from_utc(cell, as_written, source.time_zone) }},
    {% endif %}
    {{ as_written }}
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
