{# A `score` as the model of what is still to come reads it. #}
{% from 'macros/outcomes.sql' import model_input with context %}
{{ model_input(score) }}
