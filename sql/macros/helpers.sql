{# Small expressions that many queries share. Every template can call these without importing them. #}

{% macro ratio(top, bottom) -%}
cast({{ top }} as double) / nullif({{ bottom }}, 0)
{%- endmacro %}

{# A segment value as text. A value that reads (missing) gets a backslash, so that it stays apart from NULL. #}
{% macro label(value) -%}
case
    when {{ value }} is null then '(missing)'
    when cast({{ value }} as varchar) like '%(missing)' and ltrim(cast({{ value }} as varchar), chr(92)) = '(missing)'
        then chr(92) || cast({{ value }} as varchar)
    else cast({{ value }} as varchar)
end
{%- endmacro %}

{# An oriented score, where higher is always better, on the score's own scale. Infinity stands for reject-all. #}
{% macro unoriented(value, direction='direction') -%}
case when isfinite({{ value }}) then {{ direction }} * {{ value }} + 0 end
{%- endmacro %}

{# The ends of a run of oriented scores, on the score's own scale. #}
{% macro lowest(low, high, direction='direction') -%}
least({{ direction }} * {{ low }}, {{ direction }} * {{ high }}) + 0
{%- endmacro %}

{% macro highest(low, high, direction='direction') -%}
greatest({{ direction }} * {{ low }}, {{ direction }} * {{ high }}) + 0
{%- endmacro %}

{# Profits closer than this are equal: float sums differ in their last digits from run to run. #}
{% macro rounding_slack(gross) -%}
1e-12 * ({{ gross }})
{%- endmacro %}

{# What to order periods by. Decimal numbers are published as text, where 10.0 would come before 9.0. #}
{% macro in_time_order(period, direction='asc') -%}
try_cast(cast({{ period }} as varchar) as double) {{ direction }} nulls last, {{ period }} {{ direction }} nulls last
{%- endmacro %}

{# The key columns that most published tables begin with. #}
{% macro population_keys(table) -%}
{{ table }}.score,  -- Name of the score in the job file.
    {{ table }}.segment_by,  -- The segment column, or `all` for the whole book.
    {{ table }}.segment,  -- The segment's value, `(missing)` for NULL, or `all` for the whole book.
{%- endmacro %}

{% macro curve_keys(table) -%}
{{ population_keys(table) }}
    {{ table }}.scenario,  -- Name of the scenario; `observed` pays columns.profit.
{%- endmacro %}

{# The bad rate among the booked accounts so far, from the weights of a group on the completed book. #}
{% macro seen_bad_rate(bads, inferred_bads, applicants, declined) -%}
case
    when {{ applicants }} > ({{ declined }}) * (1 + 1e-9)
        then greatest(0, {{ bads }} - {{ inferred_bads }}) / ({{ applicants }} - ({{ declined }}))
end
{%- endmacro %}

{% macro inferred_share(inferred_bads, bads) -%}
coalesce(least({{ inferred_bads }}, {{ bads }}) / nullif({{ bads }}, 0), 0 * {{ bads }})
{%- endmacro %}
