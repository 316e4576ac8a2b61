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
{% elif given == 'VARCHAR' %}
{% set word = 'lower(trim(cast(%s as varchar)))' % column %}
case
    when {{ column }} is null or {{ word }} = '' then null
    when {{ word }} in ('y', 'yes', 't', 'true') then true
    when {{ word }} in ('n', 'no', 'f', 'false') then false
    else {{ refuse('"' ~ name ~ '" holds ', 'cast(' ~ column ~ ' as varchar)', ', but was yes or no when the rule was made. Correct the value, or make it NULL if it means missing.') }}
end
{% else %}
case
    when {{ column }} is null{{ ' or not isfinite(%s)' % column if given in ('DOUBLE', 'FLOAT') }} then null
    when cast(cast({{ column }} as {{ trained }}) as {{ given }}) = {{ column }} then cast({{ column }} as {{ trained }})
    else {{ refuse('"' ~ name ~ '" holds ', 'cast(' ~ column ~ ' as varchar)', ', but was ' ~ trained ~ ' when the rule was made. Correct the value, or run the job on data of the new type.') }}
end
{% endif %}
