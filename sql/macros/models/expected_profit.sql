{# G * P(good) - L * (1 - P(good)), arranged so that P(good) is written once. `share` is a number or a predictor. #}
{% from 'macros/models/expressions.sql' import logistic %}
{% set loss = exposure ~ ' * ' ~ (share | double if share is number else logistic(share)) %}
({{ probability }} * (exp({{ log_gain }}) + {{ loss }}) - {{ loss }})
