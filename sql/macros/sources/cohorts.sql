-- The accounts with an outcome, by the month of opening, for `sqlcut init`. Dates such as 9999-12-31 stand for none.
with accounts as (
    select
        cast({{ opened }} as date) as opened,
        cast({{ went_bad or 'null' }} as date) as went_bad,
        cast({{ bad }} as boolean) as is_bad
    from source
)

select
    12 * year(opened) + month(opened) as month,
    count(*) as accounts,
    count(*) filter (where is_bad) as bads,
    max(greatest(opened, if(year(went_bad) < 2200, went_bad, null))) - date '1970-01-01' as last_day
from accounts
where is_bad is not null and year(opened) between 1901 and 2199
group by all
order by month
