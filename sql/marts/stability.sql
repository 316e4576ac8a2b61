-- The whole book under its chosen cut-off, period by period, training and holdout rows together.
-- Key: score, scenario, period
{% from 'macros/helpers.sql' import ratio %}
{% from 'macros/scans.sql' import summed with context %}
{% set floor = 0.0001 %}
with chosen as (
    select * from measured where segment_id = 0 and method = {{ job.chosen_method | literal }}
),

cells as (
    select
        period_cells.score_id,
        period_cells.period,
        period_cells.is_holdout,
        period_cells.is_bad,
        period_edges.edge,
        period_edges.band,
        {% for part in ['margin', 'base'] %}
        [{% for scenario in scenarios %}sum({{ summed(part, loop.index0) }}){{ ', ' if not loop.last }}{% endfor %}] as {{ part }}s,
        {% endfor %}
        sum(period_cells.accounts) as accounts,
        sum(period_cells.weight) as weight
    from period_cells
    inner join period_edges
        on
            period_cells.score_id = period_edges.score_id
            and period_cells.low >= period_edges.edge and period_cells.low < period_edges.edge_above
    group by all
),

totals as (
    select
        chosen.ledger,
        cells.period,
        cast(sum(cells.accounts) as bigint) as accounts,
        cast(sum(cells.accounts * cast(cells.is_holdout as integer)) as bigint) as holdout_accounts,
        {% set factor = 'case when cells.is_bad then chosen.bad_factor else chosen.good_factor end' %}
        {% set accepts = 'cast(cells.edge >= chosen.threshold as integer)' %}
        sum({{ factor }} * cells.weight) as applicants,
        sum({{ factor }} * cells.weight * {{ accepts }}) as accepted,
        sum({{ factor }} * cells.weight * {{ accepts }} * cast(cells.is_bad as integer)) as accepted_bad,
        sum({{ factor }} * (cells.bases[chosen.scenario_id + 1] + {{ accepts }} * cells.margins[chosen.scenario_id + 1]))
            as profit
    from cells
    inner join chosen using (score_id)
    group by chosen.ledger, cells.period
),

expected as (
    select
        score_id,
        band,
        sum(weight) / sum(sum(weight)) over (partition by score_id) as share
    from cells
    where not is_holdout
    group by score_id, band
),

seen as (
    select
        score_id,
        period,
        band,
        sum(weight) / sum(sum(weight)) over (partition by score_id, period) as share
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
    case when totals.accepted is null then chosen.status when totals.accounts < {{ job.cutoffs.min_accounts }} then 'few_accounts' when ranked.auc is null then 'one_class' when shifts.empty_bands > 0 then 'empty_bands' else 'ok' end as status  -- `ok`, `few_accounts`, `one_class`, `empty_bands`, or why there is no cut-off.
from totals
inner join chosen using (ledger)
left join shifts on chosen.score_id = shifts.score_id and totals.period is not distinct from shifts.period
left join period_areas as ranked on chosen.score_id = ranked.score_id and totals.period is not distinct from ranked.period
order by ledger, totals.period
