-- Every usable applicant under the step that decides them: each knock-out in turn, no score, the whole book's chosen cut-off, or accepted.
-- Figures are for the training rows unless they begin with `holdout`.
-- Key: score, scenario, step
-- Assumes independent accounts: saves_se
{% set count = knockouts | length %}
with steps (step, name, is_new) as (
    values
    {% for knockout in knockouts %}
    ({{ loop.index }}, {{ knockout.name | literal }}, {{ knockout.is_new | literal }}),
    {% endfor %}
    ({{ count + 1 }}, 'no_score', null),
    ({{ count + 2 }}, 'below_cutoff', null),
    ({{ count + 3 }}, 'accepted', null)
),

samples as (
    select
        curve_id,
        unnest([false, true]) as is_holdout,
        unnest([curve_id, holdout_curve_id]) as sample_id,
        coalesce(unnest([position, holdout_position]), 0) as last_accepted,
        threshold is not null as has_cutoff
    from {{ ref('measured') }}
    where segment_id = 0 and is_chosen
),

sums as (
    select * from {{ ref('knockout_sums') }}
    union all by name
    select
        samples.curve_id,
        samples.is_holdout,
        {{ count + 1 }} as step,
        unranked.accounts,
        unranked.goods + unranked.bads as applicants,
        unranked.bads,
        unranked.inferred_bads,
        unranked.exposure,
        unranked.good_margin + unranked.bad_margin as profit
    from samples
    inner join {{ ref('unranked_curves') }} as unranked on samples.sample_id = unranked.curve_id
    where unranked.standing = 1 and unranked.side <> 'accept'
    union all by name
    select
        samples.curve_id,
        samples.is_holdout,
        case when points.position > samples.last_accepted then {{ count + 2 }} else {{ count + 3 }} end as step,
        sum(points.bin_accounts) as accounts,
        sum(points.bin_weight) as applicants,
        sum(points.bin_bad) as bads,
        sum(points.bin_bad_inferred) as inferred_bads,
        sum(points.bin_exposure) as exposure,
        fsum(points.bin_margin) as profit
    from samples
    inner join {{ ref('curve_points') }} as points on samples.sample_id = points.curve_id
    group by all
),

-- A step that no row reaches has zeros. Only a knock-out has hits.
filled as (
    select
        samples.curve_id,
        samples.is_holdout,
        steps.*,
        curves.all_applicants,
        cast(coalesce(sums.accounts, 0) as bigint) as accounts,
        {% for name in ['applicants', 'bads', 'inferred_bads', 'profit'] + (['exposure'] if columns.exposure else []) %}
        coalesce(sums.{{ name }}, 0) as {{ name }},
        {% endfor %}
        {% for name in ['all_hits', 'sole_hits', 'nulls_passed', 'decided_accounts', 'decided', 'saves', 'saves_square'] %}
        case when steps.step <= {{ count }}{{ ' and samples.has_cutoff' if loop.index > 3 }} then coalesce(sums.{{ name }}, 0) end as {{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    from samples
    inner join {{ ref('curves') }} on samples.sample_id = curves.curve_id
    cross join steps
    left join sums on samples.curve_id = sums.curve_id and samples.is_holdout = sums.is_holdout and steps.step = sums.step
    where curves.all_applicants > 0 or not samples.is_holdout
),

-- A knock-out is given and not fitted, so both samples are evidence. Neither may say the opposite by over a standard error.
verdicts as (
    select
        curve_id,
        step,
        case
            when step > {{ count }} then 'ok'
            when sum(all_hits) = 0 then 'no_hits'
            when sum(decided_accounts) is null then 'no_cutoff'
            when sum(decided_accounts) = 0 then 'redundant'
            when sum(inferred_bads) > 0.5 * sum(bads) then 'mostly_inferred'
            when sum(decided_accounts) < {{ job.cutoffs.min_accounts }} then 'few_accounts'
            when sum(saves) > 2 * sqrt(sum(saves_square)) and min(saves + sqrt(saves_square)) >= 0 then 'saves'
            when sum(saves) < -2 * sqrt(sum(saves_square)) and max(saves - sqrt(saves_square)) <= 0 then 'costs'
            else 'unclear'
        end as status
    from filled
    group by curve_id, step
)

select
    curves.score,  -- Name of the score in the job file.
    curves.scenario,  -- Name of the scenario; `observed` pays columns.profit.
    trained.step,  -- 1 for the first knock-out.
    trained.name,  -- The knock-out's name, or `no_score`, `below_cutoff` or `accepted`. These are the reasons that `apply` gives.
    case when trained.name = 'accepted' then 'accept' when trained.name = 'no_score' and curves.no_score = 'exclude' then 'no_score' else 'reject' end as decision,  -- As in `apply`. Rows whose decision is `no_score` are in `exclusions` too, and in no other table.
    trained.is_new,  -- Whether the knock-out is not part of today's policy.
    trained.accounts,  -- Number of rows whose first failure this is.
    trained.applicants,  -- Their weight.
    {{ ratio('trained.applicants', 'trained.all_applicants') }} as share,  -- That weight over all the steps'.
    trained.bads,  -- Weight of their bads.
    {{ ratio('trained.bads', 'trained.applicants') }} as bad_rate,  -- Share of them that went bad.
    {{ 'trained.exposure' if columns.exposure else 'cast(null as double)' }} as exposure,  -- Their weighted exposure.
    trained.profit,  -- What accepting them adds, or would add, to profit.
    trained.all_hits as hits,  -- Weight of all for whom the knock-out is true, whichever comes first.
    trained.sole_hits,  -- Weight of those for whom no other knock-out is true.
    trained.nulls_passed,  -- Weight of those for whom it is NULL, and who so pass it.
    trained.decided,  -- Weight of those who would be accepted but for this knock-out.
    trained.saves,  -- The profit that retiring it would lose, at the same cut-off. Negative when it costs money.
    sqrt(trained.saves_square) as saves_se,  -- The standard error of `saves`.
    {{ inferred_share('trained.inferred_bads', 'trained.bads') }} as inferred_share,  -- Of `bads`, the share that is expected and has not been seen.
    held.accounts as holdout_accounts,  -- `accounts` on the holdout.
    held.applicants as holdout_applicants,  -- `applicants` on the holdout.
    held.bads as holdout_bads,  -- `bads` on the holdout.
    held.profit as holdout_profit,  -- `profit` on the holdout.
    held.all_hits as holdout_hits,  -- `hits` on the holdout.
    held.sole_hits as holdout_sole_hits,  -- `sole_hits` on the holdout.
    held.saves as holdout_saves,  -- `saves` on the holdout.
    verdicts.status  -- For a knock-out, on both samples: it `saves` or `costs` beyond chance, or that is `unclear`; or `no_hits`, `no_cutoff`, `redundant`, `few_accounts` or `mostly_inferred`. Else `ok`.
from filled as trained
inner join verdicts using (curve_id, step)
inner join {{ ref('curves') }} using (curve_id)
left join filled as held on trained.curve_id = held.curve_id and trained.step = held.step and held.is_holdout
where not trained.is_holdout
order by trained.curve_id, trained.step
