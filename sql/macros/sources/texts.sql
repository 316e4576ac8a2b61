-- The values of a text expression that could be dates. One that is written as 2023-07-01 stands for all that are.
{% set is_usual = "((%s) like '____-__-__%%' or (%s) like '____-__')" % (operand, operand) %}
with others as (
    select distinct {{ operand }} as value
    from source
    where not {{ is_usual }}
    limit 5000
)

select value
from others
where regexp_matches(value, '\d')
union all
(select {{ operand }} from source where {{ is_usual }} limit 1)
