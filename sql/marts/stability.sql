-- The whole book under its chosen cut-off, period by period, training and holdout rows together.
-- Counts, the accept rate and PSI need no outcome. The bad rate, profit and AUC are of the rows that have one.
-- Key: score, scenario, period
{% set floor = 0.0001 %}
with chosen as (
    select * from {{ ref('measured') }} where segment_id = 0 and is_chosen
),

weighed as (
    select
        chosen.curve_id,
        sums.*,
        sums.band <> -1 or chosen.no_score <> 'exclude' as is_counted,
        is_counted and sums.is_usable as is_known,
        case when sums.is_bad then chosen.bad_factor when not sums.is_bad then chosen.good_factor else 1 end as factor,
        cast(case
            when sums.edge is not null then sums.edge >= chosen.threshold
            when chosen.threshold is not null then sums.band = -1 and chosen.no_score = 'accept'
        end as integer) as accepts
    from {{ ref('period_sums') }} as sums
    inner join chosen using (score_id, scenario_id)
),

totals as (
    select
        curve_id,
        period,
        cast(sum(accounts * cast(is_counted as integer)) as bigint) as accounts,
        cast(sum(accounts * cast(is_counted and is_holdout as integer)) as bigint) as holdout_accounts,
        cast(sum(accounts * cast(is_known as integer)) as bigint) as known_accounts,
        cast(sum(accounts * cast(band = -1 as integer)) as bigint) as no_score_accounts,
        coalesce(sum(factor * applicants) filter (where is_counted), 0) as applicants,
        sum(factor * applicants * accepts) as accepted,
        sum(factor * applicants) filter (where is_known) as known_applicants,
        sum(factor * applicants * accepts) filter (where is_known) as known_accepted,
        sum(factor * applicants * accepts * cast(is_bad as integer)) filter (where is_known) as accepted_bad,
        sum(factor * inferred * accepts * cast(is_bad as integer)) filter (where is_known) as inferred_bad,
        sum(factor * (base + accepts * margin)) filter (where is_known) as profit
    from weighed
    group by curve_id, period
),

cells as (
    select * from {{ ref('period_sums') }} where scenario_id = 0
),

expected as (
    select
        score_id,
        band,
        sum(applicants) filter (where is_usable and not is_holdout) as weight,
        weight / sum(weight) over (partition by score_id) as share
    from cells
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
        count(*) filter (where seen.share is null and expected.band >= 0) as empty_bands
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
    {{ ratio('totals.accepted_bad', 'totals.known_accepted') }} as bad_rate,  -- Share of the accepted that went bad.
    totals.profit,  -- Summed payoff in the period.
    {{ ratio('totals.profit', 'totals.known_applicants') }} as profit_per_applicant,  -- Profit over the applicants that have an outcome.
    ranked.auc,  -- AUC within the period.
    ranked.auc_error_bound,  -- The most that bucketing can have moved `auc`.
    shifts.psi,  -- Population stability index against the training rows' deciles, or the score's `band_edges`, with a band for no score and one for the knocked out, each share floored at {{ floor }}.
    shifts.empty_bands,  -- Number of score bands with no account in the period. The floor then drives `psi`.
    case when totals.accepted is null then chosen.status when totals.accounts < {{ job.cutoffs.min_accounts }} then 'few_accounts' when totals.known_accounts = 0 then 'no_outcomes' when ranked.auc is null then 'one_class' when shifts.empty_bands > 0 then 'empty_bands' else 'ok' end as status,  -- `ok`, `few_accounts`, `no_outcomes`, `one_class`, `empty_bands`, or why there is no cut-off.
    {{ inferred_share('totals.inferred_bad', 'totals.accepted_bad') }} as inferred_share,  -- Of the accepted bads, the share that is expected and has not been seen.
    totals.known_accounts as accounts_with_outcome,  -- Number of the period's rows that have an outcome and payoffs, seen or inferred.
    totals.no_score_accounts  -- Number of rows with no score. They are in `accounts` unless the score's `no_score` is `exclude`.
from totals
inner join chosen using (curve_id)
left join shifts on chosen.score_id = shifts.score_id and totals.period is not distinct from shifts.period
left join {{ ref('period_areas') }} as ranked on chosen.score_id = ranked.score_id and totals.period is not distinct from ranked.period
order by curve_id, {{ in_time_order('totals.period') }}
