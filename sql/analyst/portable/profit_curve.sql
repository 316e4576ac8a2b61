-- Counts, rates and profit at every cut-off, strictest first. The first row, with no cut-off, rejects everyone.
{% set steps = [] %}
{% include 'analyst/portable/steps.sql' %},

-- A run thins its curve but keeps each cut-off that it measured. Here that is all of them.
measured as (
    select curve_id, position from curve_points
),

published_edges as (
    select population_id, position, position as edge_number, 0 as last_edge_number, 0 as added_good_weight, 0 as added_bad_weight from running
),

published as (
    {% filter indent %}{% include 'marts/profit_curve.sql' %}{% endfilter %}

)

select
    published.* exclude (score, segment_by, segment, scenario, inferred_share, accepted_declined, accept_rate_of_all),
    populations.excluded_accounts
from published
cross join populations
order by published.accepted_accounts
