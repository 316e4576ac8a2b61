{# What an option does with an account. Import these with context. #}

{# 2 to accept, 1 to refer and 0 for neither, from an oriented score and the option's two thresholds. #}
{% macro choice(ranking, accept, refer) -%}
case when {{ ranking }} >= {{ accept }} then 2 when {{ ranking }} >= {{ refer }} then 1 else 0 end
{%- endmacro %}

{# The share of such accounts that is lent to. An underwriter's approvals count at their expected share. #}
{% macro share_lent(choice) -%}
case
    when {{ choice }} = 2 then 1e0
    {% if job.refer %}
    when {{ choice }} = 1 and is_bad then {{ job.refer.approves_bad | double }}
    when {{ choice }} = 1 then {{ job.refer.approves_good | double }}
    {% endif %}
    else 0e0
end
{%- endmacro %}
