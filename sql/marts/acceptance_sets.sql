-- The best set of scores to accept, as intervals, and what it earns on the training rows over one cut-off.
-- The `empirical` set takes each band that pays, the best cut-off being a band edge too; its gain is flattered by the fit.
-- Key: score, segment_by, segment, scenario, method, interval_number
{% from 'macros/gains.sql' import is_real %}
with best as (
    select curve_id, position, threshold, best as profit from {{ ref('winners') }} where search = 'max_profit'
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
        min(runs.first_position) as first_position,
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
        min(curve_points.position) as first_position,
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
    select curve_id, 'empirical' as method, threshold, profit as single_profit from best
    {% if fitted %}
    union all
    select curve_id, method, threshold, profit as single_profit
    from {{ ref('measured') }}
    where method in {{ fitted | literal }} and method <> 'roc_tangent' and threshold is not null
    {% endif %}
),

gains as (
    select
        curve_id,
        method,
        sets.threshold,
        curves.population_id,
        curves.holdout_curve_id,
        coalesce({{ 'nullif(len(curves.band_edges), 0) + 1' if job.has_band_edges else 'null' }}, {{ job.cutoffs.bands }}) as bands,
        curves.profit_reject_all + coalesce(totals.margin, 0) as set_profit,
        sets.single_profit,
        case when abs(set_profit - sets.single_profit) > curves.slack then set_profit - sets.single_profit else 0 end as gain
    from sets
    left join (select curve_id, method, sum(margin) as margin from intervals group by curve_id, method) as totals using (curve_id, method)
    inner join {{ ref('curves') }} using (curve_id)
),

-- Like a cut-off, an interval takes the scores between its own and the next better training score.
spans as (
    select curve_id, method, intervals.low, running.low as ceiling
    from intervals
    inner join gains using (curve_id, method)
    inner join {{ ref('running') }} on gains.population_id = running.population_id and intervals.first_position - 1 = running.position
    where gains.gain <> 0
),

-- The accounts that the set and the cut-off treat differently.
swapped as (
    select
        gains.curve_id,
        gains.method,
        sqrt(sum(points.bin_good_square + points.bin_bad_square) filter (where not points.is_holdout)) as se,
        sqrt(sum(points.bin_good_square + points.bin_bad_square) filter (where points.is_holdout)) as holdout_se,
        sum(case when spans.low is null then -points.bin_margin else points.bin_margin end) filter (where points.is_holdout) as holdout_gain
    from (select *, unnest([curve_id, holdout_curve_id]) as sample_id from gains where gain <> 0) as gains
    inner join {{ ref('curve_points') }} as points on gains.sample_id = points.curve_id
    left join spans
        on gains.curve_id = spans.curve_id and gains.method = spans.method and points.low >= spans.low and points.low < spans.ceiling
    where points.position > 0 and (spans.low is not null) <> (points.low >= gains.threshold)
    group by gains.curve_id, gains.method
),

judged as (
    select
        gains.*,
        case when held.accounts > 0 then coalesce(swapped.holdout_gain, 0) end as holdout_gain,
        -- On a flat curve, picking the bands that pay gains about 0.55 * sqrt(bands) standard errors, give or take 0.6.
        gains.gain > (1.5 + 0.55 * sqrt(gains.bands)) * swapped.se as beats_luck,
        case when coalesce(held.inferred_bad_share, 0) <= 0.5 then swapped.holdout_gain end as tested_gain,
        {{ is_real('beats_luck', 'tested_gain', 'swapped.holdout_se') }} as is_real
    from gains
    left join swapped using (curve_id, method)
    left join {{ ref('curves') }} as held on gains.holdout_curve_id = held.curve_id
)

select
    {{ curve_keys('curves') }}
    method,  -- `empirical`, or the fitted method whose set this is.
    row_number() over (partition by curve_id, method order by intervals.low desc) as interval_number,  -- 1 for the best scores.
    {{ lowest('intervals.low', 'intervals.high') }} as score_low,  -- Lowest observed score in the interval. NULL when the set is empty.
    {{ highest('intervals.low', 'intervals.high') }} as score_high,  -- Highest observed score in the interval.
    cast(coalesce(intervals.accounts, 0) as bigint) as accounts,  -- Number of rows in the interval.
    coalesce(intervals.margin, 0) as profit,  -- What accepting the interval adds to profit.
    judged.set_profit,  -- Profit when the whole set is accepted.
    judged.single_profit as cutoff_profit,  -- Profit of the method's single cut-off; of `max_profit` for `empirical`.
    judged.gain as gain_over_cutoff,  -- `set_profit` less `cutoff_profit`.
    judged.holdout_gain as holdout_gain_over_cutoff,  -- The same gain on the holdout. Above engine.exact_rows, a holdout bin counts on the side of its worst score.
    case when judged.gain <= 0 then 'no_gain' when judged.is_real then 'ok' else 'gain_is_luck' end as status  -- `ok` for a gain that is real, `gain_is_luck` when it cannot be told from none, or `no_gain`.
from judged
left join intervals using (curve_id, method)
inner join {{ ref('curves') }} using (curve_id)
where curves.ranked_accounts > 0
order by curve_id, method, interval_number
