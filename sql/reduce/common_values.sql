-- The commonest values of an expression among the first rows, for checks and error messages.
select
    value,
    count(*) as accounts
from (select {{ expression }} as value from source limit 10000) as head
where value is not null
group by value
order by accounts desc, value asc
limit 9
