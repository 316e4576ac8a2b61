-- What each chosen cut-off earns on the holdout over each rival that meets the constraints: today's, accept-all, reject-all.
-- The accounts between the two cut-offs make the difference, and their squared margins its standard error.
{% from 'macros/searches/merits.sql' import breach %}
with ends as (
    select
        curve_id,
        max(position) as position
    from {{ ref('curve_points') }}
    group by curve_id
),

rivals as (
    select curve_id, 'today' as rival, position, holdout_position from {{ ref('measured') }} where method = 'current'
    union all
    select curve_id, 'reject_all' as rival, 0 as position, 0 as holdout_position from {{ ref('curves') }} where not is_holdout
    union all
    select curves.curve_id, 'accept_all' as rival, trained.position, tested.position as holdout_position
    from {{ ref('curves') }}
    inner join ends as trained on curves.curve_id = trained.curve_id
    inner join ends as tested on curves.holdout_curve_id = tested.curve_id
    where not curves.is_holdout
),

allowed as (
    select rivals.*
    from rivals
    {% if job.constraints %}
    inner join {{ ref('curve_points') }} using (curve_id, position)
    where {{ breach(job.limits, 'edge') | indent }} = 0
    {% endif %}
),

differences as (
    select
        chosen.curve_id,
        allowed.rival,
        points.bin_margin * sign(chosen.holdout_position - allowed.holdout_position) as margin,
        points.bin_good_square + points.bin_bad_square as square,
        points.bin_bad as bads,
        points.bin_bad_inferred as inferred_bads
    from {{ ref('measured') }} as chosen
    inner join allowed using (curve_id)
    inner join {{ ref('curve_points') }} as points
        on
            chosen.holdout_curve_id = points.curve_id
            and points.position > least(chosen.holdout_position, allowed.holdout_position)
            and points.position <= greatest(chosen.holdout_position, allowed.holdout_position)
    where chosen.is_chosen and chosen.holdout_position is not null and allowed.holdout_position is not null
    {% if job.has_new_knockouts %}
    union all
    select allowed.curve_id, allowed.rival, -spared.good_margin - spared.bad_margin as margin, spared.square, spared.bads, spared.inferred_bads
    from allowed
    inner join {{ ref('curves') }} using (curve_id)
    inner join {{ ref('unranked_curves') }} as spared on curves.holdout_curve_id = spared.curve_id
    where allowed.rival = 'today' and spared.standing = 3
    {% endif %}
)

select
    chosen.curve_id,
    differences.rival,
    sum(differences.margin) as lead,
    sqrt(sum(differences.square)) as lead_se,
    coalesce(sum(differences.inferred_bads) / nullif(sum(differences.bads), 0), 0) as inferred_share,
    any_value(chosen.holdout_applicants / chosen.applicants) as size_ratio,
    -- The lead over reject-all that a holdout like the training rows would show.
    size_ratio * any_value(chosen.profit - chosen.profit_reject_all) as promised
from differences
inner join {{ ref('measured') }} as chosen using (curve_id)
where chosen.is_chosen and chosen.holdout_position is not null
group by chosen.curve_id, differences.rival
