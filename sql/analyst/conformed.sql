{#
A column in the type that it had when the rule was made, where the type changes what the rule does: 36.0 is not the
segment `36`, and a FLOAT holds 2.1 as 2.0999999. A value that the old type cannot hold is an error, never rounded.
#}
{% from 'analyst/refusal.sql' import refuse with context %}
{% set column = name | identifier %}
{% if trained == 'DOUBLE' and given == 'FLOAT' %}
cast(cast({{ column }} as varchar) as double)
{% elif trained in ('DOUBLE', 'FLOAT') %}
cast({{ column }} as {{ trained }})
{% else %}
case
    when {{ column }} is null{{ ' or not isfinite(%s)' % column if given in ('DOUBLE', 'FLOAT') }} then null
    when cast(cast({{ column }} as {{ trained }}) as {{ given }}) = {{ column }} then cast({{ column }} as {{ trained }})
    else {{ refuse('"' ~ name ~ '" holds ', 'cast(' ~ column ~ ' as varchar)', ', but was ' ~ trained ~ ' when the rule was made. Correct the value, or run the job on data of the new type.') }}
end
{% endif %}
