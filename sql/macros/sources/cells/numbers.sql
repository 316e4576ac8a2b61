{# Recognising and reading a number in a trimmed text cell. #}
{% set unit = '%|(?:US|[RAC])?\\$|[€£¥₹₽₩₺₪₦₱]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|zł|Kč|kr' %}
{% set gap = "[\\pZ''’]" %}
{% set figures = "[.,]?\\d(?:(?:[\\d.,]|" ~ gap ~ ")*\\d)?\\.?(?:[eE][-+]?\\d+)?" %}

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
    when prefix({{ cell }}, chr(2)) then 'number:stored:'
    when regexp_full_match({{ cell }}, '(?i)[-+]?inf(inity)?') then 'number:infinite:'
    when regexp_replace({{ dress(cell) }}, '{{ unit }}', '') in ('0', '+0', '-0', '−0', '0-', '(0)')
        then 'number:' || {{ number_form(digits(cell)) }} || ':' || regexp_extract({{ dress(cell) }}, '{{ unit }}')
end
{%- endmacro %}

{# The cell is known to be a number, so a cast that succeeds is right, unless a point groups thousands. #}
{% macro number(cell, reading) -%}
{% set plain -%}
if(regexp_matches({{ dress(cell) }}, '[-−(]'), '-', '')
|| replace(regexp_replace({{ digits(cell) }}, '{{ gap }}|{{ "," if reading.decimal == "." else "\\." }}', '', 'g'), ',', '.')
{%- endset %}
{% set cast_cell = "if(contains(%s, '.'), null, %s)" % (cell, cell) if reading.decimal == ',' else cell %}
coalesce(
    try_cast({{ cast_cell }} as {{ reading.type }}),
    case
        when prefix({{ cell }}, chr(2)) then cast({{ cell }}[2:] as {{ reading.type }})
        {% if reading.is_percent %}
        -- Moving the exponent gives the double nearest to the decimal; dividing by 100 may not.
        else coalesce(try_cast({{ plain }} || 'e-2' as double), cast({{ plain }} as double) / 100)
        {% else %}
        else cast({{ plain }} as {{ reading.type }})
        {% endif %}
    end
)
{%- endmacro %}
