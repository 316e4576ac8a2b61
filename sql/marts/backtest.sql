-- What this job would have earned in each past period, with the cut-off that it would have chosen on the period's first day.
-- Each period's applicants are measured as they stand at maturity.as_of, training and holdout rows together.
-- Key: score, scenario, period
{% from 'macros/scenario_sums.sql' import by_scenario with context %}
with paid as (
    select
        score_id,
        period,
        low,
        is_bad,
        accounts,
        weight,
        {{ 'inferred' if job.infers else '0e0' }} as inferred_weight,
        step,
        {{ by_scenario(['margin', 'base']) | indent(8) }}
    from {{ ref('period_steps') }}
),

steps as (
    select
        curves.curve_id,
        paid.period,
        -- Every cut-off accepts an infinite score, and none accepts NULL.
        coalesce(min(paid.low), case when paid.step = -1 and curves.no_score = 'accept' then cast('Infinity' as double) end) as low,
        paid.step = -3 as is_newly_knocked_out,
        sum(paid.accounts) as accounts,
        sum(paid.weight * factors.factor) as applicants,
        sum(case when paid.is_bad then paid.weight * factors.factor else 0 end) as bads,
        sum(case when paid.is_bad then paid.inferred_weight * factors.factor else 0 end) as inferred_bads,
        sum(paid.margin * factors.factor) as margin,
        sum(paid.base * factors.factor) as base
    from paid
    inner join {{ ref('curves') }} using (score_id, scenario_id)
    inner join (
        select own.curve_id, unnest([false, true]) as is_bad, unnest([good_factor, bad_factor]) as factor from {{ ref('curves') }} as own
    ) as factors using (curve_id, is_bad)
    where curves.segment_id = 0 and not curves.is_holdout
    group by curves.curve_id, curves.no_score, paid.period, paid.step
),

judged as (
    select
        steps.*,
        choices.threshold,
        choices.status,
        choices.known_accounts,
        cast(coalesce(steps.low >= choices.threshold, false) as integer) as accepts,
        cast(coalesce(steps.low >= curves.current_threshold, steps.is_newly_knocked_out) as integer) as today_accepts,
        sum(steps.margin) over (partition by curve_id, period order by steps.low desc nulls last rows unbounded preceding) as so_far
    from steps
    inner join {{ ref('curves') }} using (curve_id)
    inner join (
        select *, date '1970-01-01' + cast(period_day as integer) as period from {{ ref('past_choices') }}
    ) as choices using (score_id, scenario_id, period)
),

periods as (
    select
        curve_id,
        period,
        threshold,
        status,
        known_accounts,
        cast(sum(accounts) as bigint) as accounts,
        sum(applicants) as applicants,
        case when threshold is not null then sum(applicants * accepts) end as accepted,
        sum(bads * accepts) as accepted_bad,
        sum(inferred_bads * accepts) as inferred_bads,
        case when threshold is not null then sum(base + margin * accepts) end as profit,
        sum(base + margin * today_accepts) as profit_current,
        sum(base + case when low is null then 0 else margin end) as profit_accept_all,
        sum(base) + greatest(
            max(so_far) filter (where low is not null), coalesce(sum(margin) filter (where isinf(low)), 0)
        ) as profit_hindsight
    from judged
    group by curve_id, period, threshold, status, known_accounts
)

select
    curves.score,  -- Name of the score in the job file.
    curves.scenario,  -- Name of the scenario.
    periods.period,  -- First day of the period.
    periods.known_accounts,  -- Number of earlier rows that the cut-off was chosen on.
    {{ unoriented('periods.threshold') }} as cutoff,  -- The cut-off chosen. NULL for reject-all, or when none could be chosen.
    periods.accounts,  -- Number of rows in the period.
    periods.applicants,  -- Their weight.
    {{ ratio('periods.accepted', 'periods.applicants') }} as accept_rate,  -- Share of them that the cut-off accepts.
    {{ ratio('periods.accepted_bad', 'periods.accepted') }} as bad_rate,  -- Share of the accepted that went bad, or are expected to.
    case when periods.threshold is not null then {{ inferred_share('periods.inferred_bads', 'periods.accepted_bad') }} end as inferred_share,  -- Of those bads, the share that is expected and has not been seen.
    periods.profit,  -- What the cut-off earns in the period.
    case when curves.current_threshold is not null then periods.profit_current end as profit_current,  -- What the score's `current_cutoff` earns.
    periods.profit_accept_all,  -- What accepting every score earns.
    periods.profit_hindsight,  -- What the period's own best cut-off earns, with no constraints.
    case when periods.profit is not null then greatest(0, periods.profit_hindsight - periods.profit) end as regret,  -- `profit_hindsight` less `profit`.
    periods.status  -- The status of the cut-off, as in `cutoffs`; `too_early` when too few accounts had reached the window's end.
from periods
inner join {{ ref('curves') }} using (curve_id)
order by curve_id, periods.period
