{# The chance of repayment, from a default model's predictor. The odds of default are multiplied by `odds_factor`. #}
{% from 'macros/models/expressions.sql' import between, logistic, normal_cdf, reweighted %}
{% if family == 'logit' %}
{{ logistic(predictor if odds_factor == 1 else '(' ~ predictor ~ ' - ln(' ~ odds_factor | double ~ '))') }}
{% else %}
{% set probability = normal_cdf(predictor) if family == 'probit' else between(predictor, 0.0, 1.0) %}
{{ probability if odds_factor == 1 else reweighted(probability, odds_factor) }}
{% endif %}
