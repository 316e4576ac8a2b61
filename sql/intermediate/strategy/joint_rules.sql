-- The rules that choose several cut-offs at once, with what they gain and what they accept on the holdout.
-- One row per set of shared cut-offs, refer band and matrix.
with rules as (
    select
        0 as curve_id, '' as place, '' as status, 0e0 as gain, 0e0 as holdout_gain, 0e0 as single_profit,
        0e0 as accepted, 0e0 as accepted_bad, 0e0 as accepted_exposure, 0e0 as losses, 0e0 as counted
    where false
    {% if job.constraints and segmentations %}
    union all
    select
        curve_id, 'the shared cut-offs of ' || score || ' by ' || segment_by, status, gain, holdout_gain, uniform_profit,
        holdout_accepted, holdout_accepted_bad, holdout_accepted_exposure, -holdout_bad_margin, null
    from {{ ref('split_gains') }}
    where is_shared and profit is not null
    {% endif %}
    {% if job.refer %}
    union all
    select
        curve_id, 'the refer band of ' || score, verdict, gain, holdout_gain, cutoff_profit,
        holdout_approved, holdout_approved_bad, holdout_approved_exposure, holdout_approved_losses, null
    from {{ ref('reviews') }}
    inner join (select curve_id, score from {{ ref('curves') }}) as named using (curve_id)
    {% endif %}
    {% if job.matrix %}
    union all
    select
        curves.curve_id, 'the matrix', summary.status, summary.gain, summary.holdout_gain, summary.profit - summary.gain,
        held.accepted, held.accepted_bad, held.accepted_exposure, held.losses, held.counted
    from {{ ref('matrix_summary') }} as summary
    inner join {{ ref('curves') }} on summary.row_score = curves.score and summary.scenario = curves.scenario
    left join {{ ref('matrix_totals') }} as held on curves.scenario_id = held.scenario_id and held.is_holdout and summary.status <> 'infeasible'
    where curves.segment_id = 0 and not curves.is_holdout
    {% endif %}
)

select
    rules.* exclude (counted),
    curves.scenario,
    coalesce(rules.counted, held.applicants) as applicants,  -- A matrix counts those who have both scores.
    held.all_applicants,
    1 + held.applicants / nullif(curves.applicants, 0) as both_samples,
    {{ ratio('held.bads', 'held.applicants') }} as book_bad_rate,
    coalesce({{ ratio('held.goods', 'held.effective_goods') }}, 1) as good_row_weight,
    coalesce({{ ratio('held.bads', 'held.effective_bads') }}, 1) as bad_row_weight,
    -- The mean squared loss of a bad, over the square of its mean loss.
    coalesce(1 + curves.bad_margin_variance * curves.effective_ranked_bads, 1) as unevenness
from rules
inner join {{ ref('curves') }} using (curve_id)
left join {{ ref('curves') }} as held on curves.holdout_curve_id = held.curve_id
