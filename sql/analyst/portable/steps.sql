{# The steps of a run, from the bins to the curve, for one population and one scenario. A macro's own steps follow. #}
with given as materialized (
    select * from query_table(sqlcut_input)
),

first_bins as (
    select * exclude (direction, excluded_accounts) from given
),

segment_weights as (
    select 0 as segment_id, false as is_holdout, sum(good_weight) as good_weight, sum(bad_weight) as bad_weight from given
),

populations as (
    select
        0 as population_id,
        0 as training_population_id,
        0 as score_id,
        '' as score,
        0 as segment_id,
        'all' as segment_by,
        'all' as segment,
        false as is_holdout,
        any_value(direction) as direction,
        any_value(excluded_accounts) as excluded_accounts
    from given
){% for step in ['scenarios', 'score_bins', 'population_totals', 'curves', 'running', 'curve_points'] + steps %},

{{ step }} as (
    {% filter indent %}{% include files[step] ~ '.sql' %}{% endfilter %}

){% endfor %}
