{# A constant plus a coefficient times each design column. #}
{% from 'macros/models/expressions.sql' import predictor %}
{{ predictor(design, coefficients, features) }}
