-- The values of a likely outcome column, commonest first.
select
    {{ name | identifier }}::varchar as outcome,
    count(*) as accounts
from source
where {{ name | identifier }} is not null
group by outcome
order by accounts desc, outcome asc
limit {{ most }}
