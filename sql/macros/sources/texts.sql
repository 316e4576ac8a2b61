-- The different ways in which an expression's text begins, among the values that have a digit.
select distinct left({{ operand }}, 24) as value
from source
where
    regexp_matches({{ operand }}, '\d')
    -- One of the usual spelling stands for the rest.
    and not regexp_matches({{ operand }}, '^\d{4}-\d\d(-\d\d|$)')
union
(select {{ operand }} from source where regexp_matches({{ operand }}, '^\d{4}-\d\d(-\d\d|$)') limit 1)
limit 5000
