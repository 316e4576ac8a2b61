-- The whole book under its chosen cut-off, period by period, training and holdout rows together.
-- Key: score, scenario, period
{% set floor = 0.0001 %}
with chosen as (
    select * from {{ ref('measured') }} where segment_id = 0 and is_chosen
),

cells as (
    select * from {{ ref('period_sums') }} where scenario_id = 0 and band is not null
),

weighed as (
    select
        chosen.curve_id,
        sums.*,
        case when sums.is_bad then chosen.bad_factor else chosen.good_factor end as factor,
        cast(case when sums.edge is null then chosen.no_score = 'accept' else sums.edge >= chosen.threshold end as integer) as accepts
    from {{ ref('period_sums') }} as sums
    inner join chosen using (score_id, scenario_id)
),

totals as (
    select
        curve_id,
        period,
        cast(sum(accounts) as bigint) as accounts,
        cast(sum(accounts * cast(is_holdout as integer)) as bigint) as holdout_accounts,
        sum(factor * applicants) as applicants,
        sum(factor * applicants * accepts) as accepted,
        sum(factor * applicants * accepts * cast(is_bad as integer)) as accepted_bad,
        sum(factor * inferred * accepts * cast(is_bad as integer)) as inferred_bad,
        sum(factor * (base + accepts * margin)) as profit
    from weighed
    group by curve_id, period
),

expected as (
    select
        score_id,
        band,
        sum(applicants) / sum(sum(applicants)) over (partition by score_id) as share
    from cells
    where not is_holdout
    group by score_id, band
),

seen as (
    select
        score_id,
        period,
        band,
        sum(applicants) / sum(sum(applicants)) over (partition by score_id, period) as share
    from cells
    group by score_id, period, band
),

shifts as (
    select
        periods.score_id,
        periods.period,
        sum(
            (greatest(seen.share, {{ floor }}) - greatest(expected.share, {{ floor }}))
            * ln(greatest(seen.share, {{ floor }}) / greatest(expected.share, {{ floor }}))
        ) as psi,
        count(*) - count(seen.share) as empty_bands
    from (select distinct score_id, period from cells) as periods
    inner join expected on periods.score_id = expected.score_id
    left join seen
        on periods.score_id = seen.score_id and periods.period is not distinct from seen.period and expected.band = seen.band
    group by periods.score_id, periods.period
)

select
    chosen.score,  -- Name of the score in the job file.
    chosen.segment_by,  -- Always `all`.
    chosen.segment,  -- Always `all`.
    chosen.scenario,  -- Name of the scenario.
    totals.period,  -- The value of columns.period: a DATE for dates and times, a BIGINT for integers, else text.
    chosen.cutoff,  -- The chosen cut-off.
    totals.accounts,  -- Number of rows in the period.
    totals.holdout_accounts,  -- Number of them in the holdout.
    totals.applicants,  -- Their weight.
    totals.accepted,  -- Weight accepted.
    {{ ratio('totals.accepted', 'totals.applicants') }} as accept_rate,  -- Share of applicants accepted.
    {{ ratio('totals.accepted_bad', 'totals.accepted') }} as bad_rate,  -- Share of the accepted that went bad.
    totals.profit,  -- Summed payoff in the period.
    {{ ratio('totals.profit', 'totals.applicants') }} as profit_per_applicant,  -- Profit over applicants.
    ranked.auc,  -- AUC within the period.
    ranked.auc_error_bound,  -- The most that bucketing can have moved `auc`.
    shifts.psi,  -- Population stability index against the training rows' deciles, each share floored at {{ floor }}.
    shifts.empty_bands,  -- Number of deciles with no account in the period. The floor then drives `psi`.
    case when totals.accepted is null then chosen.status when totals.accounts < {{ job.cutoffs.min_accounts }} then 'few_accounts' when ranked.auc is null then 'one_class' when shifts.empty_bands > 0 then 'empty_bands' else 'ok' end as status,  -- `ok`, `few_accounts`, `one_class`, `empty_bands`, or why there is no cut-off.
    {{ inferred_share('totals.inferred_bad', 'totals.accepted_bad') }} as inferred_share  -- Of the accepted bads, the share that is expected and has not been seen.
from totals
inner join chosen using (curve_id)
left join shifts on chosen.score_id = shifts.score_id and totals.period is not distinct from shifts.period
left join {{ ref('period_areas') }} as ranked on chosen.score_id = ranked.score_id and totals.period is not distinct from ranked.period
order by curve_id, totals.period
