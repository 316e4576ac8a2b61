{#
What accepting a loan earns if it ends as the book's goods did, or costs if it ends as its bads did. It reads only what
is known on application. `usual` gives each figure of the ending for any term, and `by_term` for the common ones.
#}
{% set months %}cast({{ columns.term }} as double){% endset %}
{% macro typical(name) -%}
{% if by_term -%}
case {{ months }}{% for term, ending in by_term.items() %} when {{ term }} then {{ ending[name] | double }}{% endfor %} else {{ usual[name] | double }} end
{%- else -%}
{{ usual[name] | double }}
{%- endif %}
{%- endmacro %}
{% set terms = cash.sql %}
{{ '-' if is_bad }}(cast({{ columns.exposure }} as double) * (
{%- if cash.fee %}{{ terms.fee }} + {% endif -%}
({{ terms.rate }} - {{ terms.funding_rate }}
{%- if cash.servicing %} - {{ terms.servicing }}{% endif %}
{%- if cash.capital %} - {{ terms.capital }} * ({{ terms.hurdle }} - {{ terms.funding_rate }}){% endif -%}
) * {{ months }} * {{ typical('years_per_month') }}
{%- if is_bad %} - {{ typical('defaulted') }} + (1 - {{ terms.lgd }}) * {{ typical('recoverable') }}{% endif -%}
){% if cash.cost %} - {{ terms.cost }}{% endif %})
