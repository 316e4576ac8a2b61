-- Counts, rates and profit at every cut-off, strictest first. The first row, with no cut-off, rejects everyone.
{% set steps = [] %}
{% include 'analyst/portable/book.sql' %},

-- A run thins its curve but keeps each cut-off that it measured. Here that is all of them.
measured as (
    select ledger, position from curve
),

published as (
    {% filter indent %}{% include 'marts/profit_curve.sql' %}{% endfilter %}

)

select
    published.* exclude (score, segment_by, segment, scenario),
    pools.excluded_accounts
from published
cross join pools
order by published.accepted_accounts
