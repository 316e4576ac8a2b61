{# What an option does with an account. Import these with context. #}

{# 2 to accept, 1 to refer, 3 to draw a test from and else 0, from an oriented score and the option's thresholds. #}
{% macro choice(ranking, accept, refer, test=none) -%}
case
    when {{ ranking }} >= {{ accept }} then 2
    when {{ ranking }} >= {{ refer }} then 1
    {% if test is not none %}
    when {{ ranking }} >= {{ test | double }} then 3
    {% endif %}
    else 0
end
{%- endmacro %}

{# The share of such accounts that is lent to. An underwriter's approvals and a test's count at their expected share. #}
{% macro share_lent(choice, test_share) -%}
case
    when {{ choice }} = 2 then 1e0
    when {{ choice }} = 3 then {{ test_share }}
    {% if job.refer %}
    when {{ choice }} = 1 and is_bad then {{ job.refer.approves_bad | double }}
    when {{ choice }} = 1 then {{ job.refer.approves_good | double }}
    {% endif %}
    else 0e0
end
{%- endmacro %}
