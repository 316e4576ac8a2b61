-- Counts, rates and profit at every cut-off, strictest first. The first row, with no cut-off, rejects everyone.
{% set steps = [] %}
{% include 'analyst/portable/steps.sql' %},

-- A run thins its curve but keeps each cut-off that it measured. Here that is all of them.
measured as (
    select curve_id, position from curve_points
),

published as (
    {% filter indent %}{% include 'marts/profit_curve.sql' %}{% endfilter %}

)

select
    published.* exclude (score, segment_by, segment, scenario, inferred_share, accepted_declined),
    populations.excluded_accounts
from published
cross join populations
order by published.accepted_accounts
