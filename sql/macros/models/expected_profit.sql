{# G * P(good) - L * (1 - P(good)), arranged so that P(good) is written once. #}
{% from 'macros/models/expressions.sql' import logistic %}
{% set loss = exposure ~ ' * ' ~ logistic(loss_predictor) %}
({{ probability }} * (exp({{ log_gain }}) + {{ loss }}) - {{ loss }})
