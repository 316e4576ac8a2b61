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

{# strptime puts a year of two digits in 1969 to 2068. This moves it to the hundred years from `first_year`. #}
{% macro in_century(moment, first_year) -%}
{% if first_year -%}
{{ moment }} + to_years(100 * ceil(({{ first_year | literal }} - year({{ moment }})) / 100)::integer)
{%- else %}{{ moment }}{% endif %}
{%- endmacro %}

{# %Y would take 11 for the year 11, so it is tried only where there are four digits. #}
{% macro day(cell, is_day_first, first_year=none) -%}
{% set order = '%d-%m' if is_day_first else '%m-%d' %}
{% set short %}try_strptime({{ day_text(cell) }}, ['{{ order }}-%y', '%b-%y', '%d-%b-%y']){% endset %}
if(
    regexp_matches({{ day_text(cell) }}, '\d{4}'),
    try_strptime(
        {{ day_text(cell) }},
        ['%Y-%m-%d', '{{ order }}-%Y', '%Y-%m', '%m-%Y', '%b-%Y', '%d-%b-%Y', '%b-%d-%Y']
    ),
    {{ in_century(short, first_year) }}
)::date
{%- endmacro %}

{% macro formatted(cell, source) -%}
{% set parsed %}try_strptime({{ cell }}, {{ source.date_format | literal }}){% endset %}
case
    when year({{ parsed }}) >= 1000
        then ({{ in_century(parsed, source.two_digit_years_from if '%y' in source.date_format else none) }})::timestamp
end
{%- endmacro %}

{# 20111231 or 201112, or a placeholder such as 99991231. Only a column declared as dates is read so, or as counted. #}
{% macro spelled_day(cell) -%}
case
    when regexp_full_match({{ cell }}, '(00|1[789]|20|9\d)\d{6}') then try_strptime({{ cell }}, '%Y%m%d')::date
    when regexp_full_match({{ cell }}, '(19|20|99)\d{4}') then try_strptime({{ cell }}, '%Y%m')::date
end
{%- endmacro %}

{# SAS has no 29 February in the years 4000 and 8000. #}
{% macro sas_day(days) -%}
(date '1960-01-01' + ({{ days }} + ({{ days }} >= 745154)::integer + ({{ days }} >= 2206123)::integer)::integer)
{%- endmacro %}

{# Excel's or SAS's count of days. One of seven digits is a placeholder, in the years from 9000. #}
{% macro counted_day(cell, source) -%}
case
    {% if source.date_system == 'sas' %}
    when regexp_full_match({{ cell }}, '-?[1-9]\d{0,4}|2[6-9]\d{5}') then {{ sas_day(cell ~ '::integer') }}
    -- Its times are counted in seconds.
    when regexp_full_match({{ cell }}, '[1-9]\d{8,9}|2[3-5]\d{10}') then {{ sas_day('(%s::bigint // 86400)' % cell) }}
    {% else %}
    when regexp_full_match({{ cell }}, '[1-6]\d{4}|2[6-9]\d{5}') then date '1899-12-30' + {{ cell }}::integer
    {% endif %}
end
{%- endmacro %}

{% macro date_kind(cell, far_year) -%}
case
    when not regexp_full_match(
        regexp_replace({{ cell }}, '{{ clock }}', ''),
        '(?i)\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|(19|20|99)\d\d[-/]\d\d|\d\d?[-/](19|20|99)\d\d'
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
        || case
            when regexp_matches({{ day_text(cell) }}, '\d{4}') then ':'
            when year(coalesce({{ day(cell, true) }}, {{ day(cell, false) }})) >= {{ far_year }} then ':shortfar'
            else ':short'
        end
        || if({{ time_of_day(cell) }} > time '00:00', 'time', '')
        || if(regexp_matches({{ cell }}, '{{ utc }}'), 'utc', '')
end
{%- endmacro %}

{# A time that is marked as UTC, on the clock of the job's zone. NULL for any other. #}
{% macro from_utc(cell, time, zone) -%}
case when regexp_matches({{ cell }}, '{{ utc }}') then timezone({{ zone | literal }}, timezone('UTC', {{ time }})) end
{%- endmacro %}

{% macro moment(cell, reading, source) -%}
{% set as_written %}
{{ day(cell, reading.is_day_first, source.two_digit_years_from) }} + coalesce({{ time_of_day(cell) }}, time '00:00')
{% endset %}
coalesce(
    {% if source.date_format %}
    {% if source.time_zone and '%z' not in source.date_format | lower %}
    {{ from_utc(cell, formatted(cell, source), source.time_zone) }},
    {% endif %}
    {{ formatted(cell, source) }},
    {% endif %}
    {{ spelled_day(cell) }},
    {{ counted_day(cell, source) }},
    {% if source.time_zone %}
    {{ from_utc(cell, as_written, source.time_zone) }},
    {% endif %}
    {{ as_written }}
)::{{ reading.type }}
{%- endmacro %}

{% macro formatted_kind(cell, far_year, source) -%}
{% if source.date_format -%}
'date:formatted:'
{% if '%y' in source.date_format %}
|| if(year({{ formatted(cell, source) }}) >= {{ far_year }}, 'shortfar', 'short')
{% endif %}
|| case {{ formatted(cell, source) }}::time = time '00:00'
    when true then ''
    when false then 'time'
end
{%- else %}null{% endif %}
{%- endmacro %}
