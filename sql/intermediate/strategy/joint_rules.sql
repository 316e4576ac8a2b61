-- The rules that choose several cut-offs at once, with what they gain and the limits that they break on the holdout.
-- One row per set of shared cut-offs, refer band and matrix.
{% from 'macros/holdout_limits.sql' import breaches, noise_of with context %}
with rules as (
    select
        0 as curve_id, '' as kind, 0 as segmentation, '' as place, '' as status, 0e0 as gain, 0e0 as holdout_gain, 0e0 as single_profit,
        0e0 as accepted, 0e0 as accepted_bad, 0e0 as accepted_exposure, 0e0 as losses, 0e0 as referred
    where false
    {% if job.constraints and segmentations %}
    union all
    select
        curve_id, 'shared', segmentation, 'the shared cut-offs of ' || score || ' by ' || segment_by, status, gain, holdout_gain, uniform_profit,
        holdout_accepted, holdout_accepted_bad, holdout_accepted_exposure, -holdout_bad_margin, null
    from {{ ref('split_gains') }}
    where is_shared and profit is not null
    {% endif %}
    {% if job.refer %}
    union all
    select
        curve_id, 'refer', null, 'the refer band of ' || score, verdict, gain, holdout_gain, cutoff_profit,
        holdout_approved, holdout_approved_bad, holdout_approved_exposure, holdout_approved_losses, holdout_referred
    from {{ ref('reviews') }}
    inner join (select curve_id, score from {{ ref('curves') }}) as named using (curve_id)
    {% endif %}
    {% if job.matrix %}
    union all
    select
        curves.curve_id, 'matrix', null, 'the matrix', summary.status, summary.gain, summary.holdout_gain, summary.profit - summary.gain,
        held.accepted, held.accepted_bad, held.accepted_exposure, held.losses, null
    from {{ ref('matrix_summary') }} as summary
    inner join {{ ref('curves') }} on summary.row_score = curves.score and summary.scenario = curves.scenario
    left join {{ ref('matrix_totals') }} as held on curves.scenario_id = held.scenario_id and held.is_holdout and summary.status <> 'infeasible'
    where curves.segment_id = 0 and not curves.is_holdout
    {% endif %}
),

tested as (
    select
        rules.*,
        curves.score,
        curves.scenario,
        {{ noise_of('curves', 'held') | indent(8) }}
    from rules
    inner join {{ ref('curves') }} using (curve_id)
    left join {{ ref('curves') }} as held on curves.holdout_curve_id = held.curve_id
)

{% set max_share = job.refer.max_share if job.refer else none %}
select
    curve_id,
    kind,
    segmentation,
    place,
    scenario,
    status,
    gain,
    holdout_gain,
    single_profit,
    score,
    cast({{ segmentations | map(attribute='name') | list | literal }} as varchar[])[case when kind = 'shared' then segmentation + 1 end] as segment_by,
    case when status <> 'infeasible' then {{ breaches(max_share=max_share) | indent }} end as breach,
    {{ breaches(standard_errors=0) | indent }} as any_breach
from tested
