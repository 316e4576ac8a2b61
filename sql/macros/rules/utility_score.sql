{# x'theta, held between 0 and 1 as a chance is. Without a model, x is the constant and the user's probability. #}
{% from 'macros/models/expressions.sql' import between %}
{% if line is defined %}
{{ between(line, 0.0, 1.0) }}
{% else %}
case when {{ probability }} is not null then {{ between(theta[0] | double ~ ' + ' ~ theta[1] | double ~ ' * ' ~ probability, 0.0, 1.0) }} end
{% endif %}
