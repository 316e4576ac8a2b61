-- The accounts with an outcome, by the month of opening, for `sqlcut init`. Dates such as 9999-12-31 stand for none.
{% from 'macros/dates.sql' import real_date %}
with accounts as (
    select
        {{ real_date('cast(%s as date)' % opened) }} as opened,
        {{ real_date('cast(%s as date)' % (went_bad or 'null')) }} as went_bad,
        cast({{ bad }} as boolean) as is_bad
    from source
)

select
    12 * year(opened) + month(opened) as month,
    count(*) as accounts,
    count(*) filter (where is_bad) as bads,
    max(greatest(opened, went_bad)) - date '1970-01-01' as last_day
from accounts
where is_bad is not null and opened is not null
group by all
order by month
