{# The steps of a run, from the bins to the curve, for one pool and one scenario. A macro's own steps follow. #}
with given as materialized (
    select * from query_table(sqlcut_input)
),

score_bins as (
    select * exclude (direction, excluded_accounts) from given
),

pools as (
    select
        0 as pool,
        0 as score_id,
        '' as score,
        0 as segment_id,
        'all' as segment_by,
        'all' as segment,
        false as is_holdout,
        any_value(direction) as direction,
        any_value(excluded_accounts) as excluded_accounts
    from given
){% for step in ['bins/pool_totals', 'bins/ledgers', 'bins/running', 'bins/curve'] + steps %},

{{ step.split('/')[-1] }} as (
    {% filter indent %}{% include step ~ '.sql' %}{% endfilter %}

){% endfor %}
