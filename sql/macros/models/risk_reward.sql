{# (ln G - ln G0) / P(good)^v. least() skips a NULL, so an account without an exposure is left out first. #}
{% set reward = '(least(' ~ log_gain ~ ', ' ~ curve.top_log_gain | double ~ ') - ' ~ curve.log_ceiling | double ~ ')' %}
{% set score = reward ~ ' / power(greatest(' ~ probability ~ ', ' ~ least_probability | double ~ '), ' ~ curve.exponent | double ~ ')' %}
{% if exposure %}
(case when {{ exposure }} > 0 and isfinite({{ exposure }}) then {{ score }} end)
{% else %}
({{ score }})
{% endif %}
