-- The area under each population's ROC curve, with ties counting half, and DeLong's variance.
-- One row per population with both classes. Pairs within a wide bin also count half, which is off by at most half of them.
{% set square = '_weight_square' if columns.weight else '_weight' %}
with placed as (
    select
        population_id,
        running.good_weight / totals.good_weight as good_share,
        running.bad_weight / totals.bad_weight as bad_share,
        running.good{{ square }} / pow(totals.good_weight, 2) as good_square,
        running.bad{{ square }} / pow(totals.bad_weight, 2) as bad_square,
        -- The share of the other class that an account in this bin is ranked rightly against.
        1 - (running.cum_bad_weight - running.bad_weight / 2) / totals.bad_weight as good_placement,
        (running.cum_good_weight - running.good_weight / 2) / totals.good_weight as bad_placement,
        running.low < running.high as is_wide
    from {{ ref('running') }}
    inner join {{ ref('population_totals') }} as totals using (population_id)
    where totals.bad_accounts not in (0, totals.accounts)
),

summed as (
    select
        population_id,
        {% for class in ['good', 'bad'] %}
        sum({{ class }}_square) as {{ class }}_0,
        sum({{ class }}_square * {{ class }}_placement) as {{ class }}_1,
        sum({{ class }}_square * {{ class }}_placement * {{ class }}_placement) as {{ class }}_2,
        {% endfor %}
        least(1, fsum(bad_share * bad_placement)) as auc,
        sum(case when is_wide then good_share * bad_share / 2 else 0 end) as auc_error_bound
    from placed
    group by population_id
)

select
    population_id,
    auc,
    auc_error_bound,
    case when greatest(good_0, bad_0) < 1 - 1e-9 then sqrt(greatest(
        0,
        (good_2 - 2 * auc * good_1 + auc * auc * good_0) / (1 - good_0)
        + (bad_2 - 2 * auc * bad_1 + auc * auc * bad_0) / (1 - bad_0)
    )) end as auc_se
from summed
