-- The training rows of each class, and their margins under one scenario.
-- One row per class.
select
    is_bad,
    count(*) as accounts,
    fsum(weight) as weight,
    fsum(weight * {{ margin }}) as margin,
    count(case when {{ margin }} < 0 then 1 end) as losing_accounts,
    count(case when exposure <= 0 then 1 end) as unexposed_accounts
from ({{ staged }}) as staged
where not is_holdout
group by is_bad
