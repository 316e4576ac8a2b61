-- The best set of scores to accept, as intervals, and what it earns on the training rows over one cut-off.
-- The `empirical` set takes each band that pays, the best cut-off being a band edge too; its gain is flattered by the fit.
-- Key: score, segment_by, segment, scenario, method, interval_number
with best as (
    select curve_id, position, best as profit from {{ ref('winners') }} where search = 'max_profit'
),

edges as (
    select curve_id, first_position - 1 as position from {{ ref('bands') }}
    union
    select curve_id, position from best
    union
    select curve_id, max(position) as position from {{ ref('curve_points') }} where not is_holdout group by curve_id
),

pieces as (
    select
        curve_id,
        position,
        curve_points.low,
        curve_points.profit - lag(curve_points.profit) over downward as margin,
        curve_points.accepted_accounts - lag(curve_points.accepted_accounts) over downward as accounts,
        lag(position) over downward + 1 as first_position,
        margin > curve_points.slack as pays
    from edges
    inner join {{ ref('curve_points') }} using (curve_id, position)
    window downward as (partition by curve_id order by position)
),

runs as (
    select
        *,
        count(*) filter (where not pays) over (partition by curve_id order by position) as stretch
    from pieces
),

intervals as (
    select
        curve_id,
        'empirical' as method,
        min(runs.low) as low,
        max(running.high) as high,
        sum(runs.accounts) as accounts,
        sum(runs.margin) as margin
    from runs
    inner join {{ ref('curves') }} using (curve_id)
    inner join {{ ref('running') }} on curves.population_id = running.population_id and runs.first_position = running.position
    where runs.pays
    group by curve_id, runs.stretch
    {% if fitted %}
    union all
    select
        model_intervals.curve_id,
        model_intervals.method,
        min(curve_points.low) as low,
        max(curve_points.high) as high,
        sum(curve_points.bin_accounts) as accounts,
        sum(curve_points.bin_margin) as margin
    from {{ ref('model_intervals') }}
    inner join {{ ref('curve_points') }}
        on model_intervals.curve_id = curve_points.curve_id and model_intervals.low <= curve_points.low and model_intervals.high >= curve_points.high
    where curve_points.position > 0
    group by model_intervals.curve_id, model_intervals.method, model_intervals.low
    {% endif %}
),

sets as (
    select curve_id, 'empirical' as method, profit as single_profit from best
    union all
    select curve_id, method, measured.profit as single_profit
    from {{ ref('measured') }}
    inner join {{ ref('model_fits') }} using (curve_id, method)
    where method <> 'roc_tangent'
)

select
    {{ curve_keys('curves') }}
    method,  -- `empirical`, or the fitted method whose set this is.
    row_number() over (partition by curve_id, method order by intervals.low desc) as interval_number,  -- 1 for the best scores.
    {{ lowest('intervals.low', 'intervals.high') }} as score_low,  -- Lowest observed score in the interval. NULL when the set is empty.
    {{ highest('intervals.low', 'intervals.high') }} as score_high,  -- Highest observed score in the interval.
    cast(coalesce(intervals.accounts, 0) as bigint) as accounts,  -- Number of rows in the interval.
    coalesce(intervals.margin, 0) as profit,  -- What accepting the interval adds to profit.
    curves.profit_reject_all + sum(coalesce(intervals.margin, 0)) over (partition by curve_id, method) as set_profit,  -- Profit when the whole set is accepted.
    sets.single_profit as cutoff_profit,  -- Profit of the method's single cut-off; of `max_profit` for `empirical`.
    case when abs(set_profit - cutoff_profit) > curves.slack then set_profit - cutoff_profit else 0 end as gain_over_cutoff  -- `set_profit` less `cutoff_profit`.
from sets
left join intervals using (curve_id, method)
inner join {{ ref('curves') }} using (curve_id)
where curves.ranked_accounts > 0
order by curve_id, method, interval_number
