{# The payoff of an accepted loan, from its terms per unit lent. A default's cost falls due at maturity. #}
{% if is_bad %}
({{ fee }} - ({{ workout }} + {{ lgd }}) / (1 + {{ risk_free }}) - {{ relationship }})
{%- else %}
({{ fee }} + {{ spread }} + {{ relationship }})
{%- endif %}
{% if exposure %} * {{ exposure }}{% endif %}
