-- The best set of scores to accept, as intervals, and what it earns on the training rows over one cut-off.
-- The `empirical` set takes each band that pays, the best cut-off being a band edge too; its gain is flattered by the fit.
-- Key: score, segment_by, segment, scenario, method, interval_number
{% from 'macros/helpers.sql' import highest, lowest %}
{% from 'macros/marts.sql' import ledger_keys %}
with best as (
    select ledger, position, best as profit from winners where search = 'max_profit'
),

edges as (
    select ledger, first_position - 1 as position from bands
    union
    select ledger, position from best
    union
    select ledger, max(position) as position from curve where not is_holdout group by ledger
),

pieces as (
    select
        ledger,
        position,
        curve.low,
        curve.profit - lag(curve.profit) over downward as margin,
        curve.accepted_accounts - lag(curve.accepted_accounts) over downward as accounts,
        lag(position) over downward + 1 as first_position,
        margin > curve.slack as pays
    from edges
    inner join curve using (ledger, position)
    window downward as (partition by ledger order by position)
),

runs as (
    select
        *,
        count(*) filter (where not pays) over (partition by ledger order by position) as stretch
    from pieces
),

intervals as (
    select
        ledger,
        'empirical' as method,
        min(runs.low) as low,
        max(running.high) as high,
        sum(runs.accounts) as accounts,
        sum(runs.margin) as margin
    from runs
    inner join ledgers using (ledger)
    inner join running on ledgers.pool = running.pool and runs.first_position = running.position
    where runs.pays
    group by ledger, runs.stretch
    {% if fitted %}
    union all
    select
        model_intervals.ledger,
        model_intervals.method,
        min(curve.low) as low,
        max(curve.high) as high,
        sum(curve.bin_accounts) as accounts,
        sum(curve.bin_margin) as margin
    from model_intervals
    inner join curve
        on model_intervals.ledger = curve.ledger and model_intervals.low <= curve.low and model_intervals.high >= curve.high
    where curve.position > 0
    group by model_intervals.ledger, model_intervals.method, model_intervals.low
    {% endif %}
),

sets as (
    select ledger, 'empirical' as method, profit as single_profit from best
    union all
    select ledger, method, measured.profit as single_profit
    from measured
    inner join model_fits using (ledger, method)
    where method <> 'roc_tangent'
)

select
    {{ ledger_keys('ledgers') }}
    method,  -- `empirical`, or the fitted method whose set this is.
    row_number() over (partition by ledger, method order by intervals.low desc) as interval_number,  -- 1 for the best scores.
    {{ lowest('intervals.low', 'intervals.high') }} as score_low,  -- Lowest observed score in the interval. NULL when the set is empty.
    {{ highest('intervals.low', 'intervals.high') }} as score_high,  -- Highest observed score in the interval.
    cast(coalesce(intervals.accounts, 0) as bigint) as accounts,  -- Number of rows in the interval.
    coalesce(intervals.margin, 0) as profit,  -- What accepting the interval adds to profit.
    ledgers.profit_reject_all + sum(coalesce(intervals.margin, 0)) over (partition by ledger, method) as set_profit,  -- Profit when the whole set is accepted.
    sets.single_profit as cutoff_profit,  -- Profit of the method's single cut-off; of `max_profit` for `empirical`.
    case when abs(set_profit - cutoff_profit) > ledgers.slack then set_profit - cutoff_profit else 0 end as gain_over_cutoff  -- `set_profit` less `cutoff_profit`.
from sets
left join intervals using (ledger, method)
inner join ledgers using (ledger)
where ledgers.accounts > 0
order by ledger, method, interval_number
