-- A curve is a population under one scenario: what has a profit at each cut-off. Here are its totals.
-- A scenario's bad rate reweights each class by a factor taken from the score's whole training book.
{% from 'macros/bins.sql' import of_scenario with context %}
with totals as (
    select
        population_id,
        scenarios.*,
        {% for class in ['good', 'bad'] %}
        {{ class }}_weight,
        {{ class }}_weight{{ '_square' if columns.weight }} as {{ class }}_squared_weight,
        {{ class ~ '_exposure' if columns.exposure else 'cast(null as double)' }} as {{ class }}_lent,
        {% for part in ['margin', 'gross', 'square', 'base'] %}
        {{ of_scenario('', class, part) | indent(8) }} as {{ class }}_{{ part }},
        {% endfor %}
        {% endfor %}
        low,
        high,
        accounts,
        bad_accounts
    from {{ ref('population_totals') }}
    cross join {{ ref('scenarios') }}
),

factors as (
    select
        populations.score_id,
        totals.scenario_id,
        (good_weight + bad_weight) / nullif(good_weight, 0) as per_good_share,
        (good_weight + bad_weight) / nullif(bad_weight, 0) as per_bad_share,
        coalesce((1 - totals.bad_rate) * per_good_share, 1) as good_factor,
        coalesce(totals.bad_rate * per_bad_share, 1) as bad_factor
    from totals
    inner join {{ ref('populations') }} using (population_id)
    where populations.segment_id = 0 and not populations.is_holdout
),

weighed as (
    select
        row_number() over (order by population_id, scenario_id) - 1 as curve_id,
        populations.*,
        factors.* exclude (score_id),
        totals.scenario,
        totals.is_per_unit,
        totals.bad_rate is not null as is_reweighted,
        totals.low,
        totals.high,
        totals.accounts,
        totals.bad_accounts,
        good_factor * good_weight as goods,
        bad_factor * bad_weight as bads,
        goods + bads as applicants,
        -- Kish's effective number of accounts, for standard errors.
        coalesce(pow(good_weight, 2) / nullif(good_squared_weight, 0), 0) as effective_goods,
        coalesce(pow(bad_weight, 2) / nullif(bad_squared_weight, 0), 0) as effective_bads,
        good_margin / nullif(good_weight, 0) as mean_good_margin,
        bad_margin / nullif(bad_weight, 0) as mean_bad_margin,
        good_base / nullif(good_weight, 0) as mean_good_base,
        bad_base / nullif(bad_weight, 0) as mean_bad_base,
        -- The variance of the class's mean margin, relative to its square.
        greatest(0, good_square / nullif(pow(good_margin, 2), 0) - 1 / nullif(effective_goods, 0)) as good_margin_variance,
        greatest(0, bad_square / nullif(pow(bad_margin, 2), 0) - 1 / nullif(effective_bads, 0)) as bad_margin_variance,
        good_factor * good_lent + bad_factor * bad_lent as exposure,
        good_factor * good_base + bad_factor * bad_base as profit_reject_all,
        profit_reject_all + (good_factor * good_margin + bad_factor * bad_margin) as profit_accept_all,
        {{ rounding_slack('good_factor * good_gross + bad_factor * bad_gross + 0.01 * abs(profit_reject_all)') }} as slack,
        case
            when totals.accounts = 0 then 'no_accounts'
            when totals.bad_accounts in (0, totals.accounts) then 'one_class'
            else 'ok'
        end as status
    from totals
    inner join {{ ref('populations') }} using (population_id)
    inner join factors using (score_id, scenario_id)
)

select
    *,
    max(curve_id) filter (where is_holdout) over (partition by training_population_id, scenario_id) as holdout_curve_id
from weighed
