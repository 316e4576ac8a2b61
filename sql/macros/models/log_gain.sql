{# ln G, the log of the expected gain on a good account. NULL for an account without a positive exposure. #}
({{ predictor }}
{%- if earning_share != 1 %} + ln({{ earning_share | double }}){% endif %}
{%- if exposure %} + ln(case when {{ exposure }} > 0 and isfinite({{ exposure }}) then {{ exposure }} end){% endif %})
