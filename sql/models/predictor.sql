{# A constant plus a coefficient times each design column. #}
{% from 'models/expressions.sql' import predictor %}
{{ predictor(design, coefficients, features) }}
