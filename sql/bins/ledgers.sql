-- A ledger is a pool under one scenario: the thing that has a profit curve.
-- A scenario's bad rate reweights each class by a factor taken from the score's whole training book.
{% from 'macros/bins.sql' import of_scenario, reweighted, reweighted_exposure with context %}
{% from 'macros/helpers.sql' import ratio, rounding_slack %}
with scenarios (scenario_id, scenario, bad_rate) as (
    values
    {% for scenario in scenarios %}
    (
        {{ loop.index0 }}, {{ scenario.name | literal }}, cast({{ scenario.bad_rate | literal }} as double)
    ){{ ',' if not loop.last }}
    {% endfor %}
),

books as (
    select
        pools.score_id,
        {{ ratio('totals.good_weight + totals.bad_weight', 'totals.good_weight') }} as per_good_share,
        {{ ratio('totals.good_weight + totals.bad_weight', 'totals.bad_weight') }} as per_bad_share
    from pools
    inner join pool_totals as totals using (pool)
    where pools.segment_id = 0 and not pools.is_holdout
),

ledgers as (
    select
        pools.pool * {{ scenarios | length }} + scenarios.scenario_id as ledger,
        pools.*,
        scenarios.scenario_id,
        scenarios.scenario,
        scenarios.bad_rate is not null as is_reweighted,
        books.per_good_share,
        books.per_bad_share,
        coalesce((1 - scenarios.bad_rate) * books.per_good_share, 1) as good_factor,
        coalesce(scenarios.bad_rate * books.per_bad_share, 1) as bad_factor
    from pools
    inner join books using (score_id)
    cross join scenarios
)

select
    ledgers.*,
    ledgers.ledger + {{ scenarios | length }} as holdout_ledger,
    totals.low,
    totals.high,
    totals.accounts,
    totals.bad_accounts,
    ledgers.good_factor * totals.good_weight as goods,
    ledgers.bad_factor * totals.bad_weight as bads,
    ledgers.good_factor * totals.good_weight + ledgers.bad_factor * totals.bad_weight as applicants,
    {% for class in ['good', 'bad'] %}
    -- Kish's effective number of accounts, for standard errors.
    coalesce({{ ratio('pow(totals.%s_weight, 2)' % class, 'totals.%s_weight%s' % (class, '_square' if columns.weight else '')) }}, 0)
        as effective_{{ class }}s,
    {{ ratio(of_scenario('totals.', class, 'margin'), 'totals.%s_weight' % class) }} as mean_{{ class }}_margin,
    {{ ratio(of_scenario('totals.', class, 'base'), 'totals.%s_weight' % class) }} as mean_{{ class }}_base,
    -- The variance of the class's mean margin, relative to its square.
    greatest(0, coalesce(
        {{ ratio(of_scenario('totals.', class, 'square'), 'pow(%s, 2)' % of_scenario('totals.', class, 'margin')) }}
        - 1 / nullif(effective_{{ class }}s, 0), 0
    )) as {{ class }}_margin_variance,
    {% endfor %}
    {{ reweighted_exposure('totals.') }} as exposure,
    {{ reweighted('totals.', 'base') | indent }} as profit_reject_all,
    {{ reweighted('totals.', 'base') | indent }} + {{ reweighted('totals.', 'margin') | indent }} as profit_accept_all,
    {{ rounding_slack(reweighted('totals.', 'gross') ~ ' + 0.01 * abs(profit_reject_all)') | indent }} as slack,
    case
        when totals.accounts = 0 then 'no_accounts'
        when totals.bad_accounts in (0, totals.accounts) then 'one_class'
        else 'ok'
    end as status
from ledgers
inner join pool_totals as totals using (pool)
