-- The applicants in cells of like scores and like age, for the risk model.
-- One row per sample, cell of scores, slot of young accounts, and whether declined and knocked out.
{% from 'macros/outcomes.sql' import join_shares with context %}
{% from 'macros/packing.sql' import packed, unpacked %}
{% from 'macros/placing.sql' import bucket with context %}
{% set keys = {
    'stage': range(-1, slots + 1),
    'is_knocked_out': [false, true] if knockouts else [false],
    'is_holdout': [false, true] if columns.holdout else [false],
} %}
with aged as (
    -- The stage is -1 for a declined applicant, 0 for a mature account, and else a young account's slot.
    select
        accounts.*,
        {% if job.projects %}
        case when accounts.is_declined then -1 else coalesce(young.slot, 0) end as stage,
        young.share_seen
        {% else %}
        case when accounts.is_declined then -1 else 0 end as stage,
        cast(null as double) as share_seen
        {% endif %}
    from {{ ref('seen_accounts') }} as accounts
    {% if job.projects %}
    {{ join_shares('accounts') | indent }}
    {% endif %}
    where accounts.is_usable
),

summed as (
    select
        {{ unpacked(keys) | indent(8) }},
        {% for j in range(grids | length) %}
        sum(weight * input_{{ j }}) / sum(weight) as input_{{ j }},
        min(score_{{ j }}) as low_{{ j }},
        {% endfor %}
        {% for i, scenario in enumerate(scenarios) if not scenario.is_constant %}
        sum(case when is_bad then weight * (bad_rejected_{{ i }} - bad_accepted_{{ i }}) else 0 end) as seen_loss_{{ i }},
        sum(case when is_unknown then weight * (bad_rejected_{{ i }} - bad_accepted_{{ i }}) else 0 end) as unknown_loss_{{ i }},
        {% endfor %}
        sum(weight * share_seen) / sum(weight) as share_seen,
        sum(weight) as weight,
        sum(weight * whole_weight) as square,
        sum(weight * cast(is_bad as double)) as bads
    from {{ packed('aged', keys) | indent }} as placed
    group by
        {% for j, grid in enumerate(grids) %}
        abs({{ bucket('placed.input_' ~ j, grid) }} % {{ grid.span }}),
        {% endfor %}
        packed
)

select
    is_holdout,
    is_knocked_out,
    stage = -1 as is_declined,
    case when stage > 0 then stage end as slot,
    * exclude (is_holdout, is_knocked_out, stage)
from summed
