-- What each proposed cut-off does on the training rows and on the holdout. All methods are measured here, alike.
-- One row per training curve and method.
with placed_points as materialized (
    select *
    from {{ ref('curve_points') }}
    where position in (select position from {{ ref('placed_cutoffs') }} union all select holdout_position from {{ ref('placed_cutoffs') }})
),

points as (
    select *, false as is_today from placed_points
    {% if job.has_new_knockouts %}
    -- Today's policy also accepts those whom only a new knock-out declines.
    union all
    select
        placed_points.* replace (
            {% for name, sum in {
                'accepted_accounts': 'accounts', 'accepted': 'goods + spared.bads', 'accepted_good': 'goods', 'accepted_bad': 'bads',
                'accepted_exposure': 'exposure', 'profit': 'good_margin + spared.bad_margin', 'good_margin': 'good_margin',
                'bad_margin': 'bad_margin', 'accepted_bad_inferred': 'inferred_bads', 'accepted_declined': 'declined'
            }.items() %}
            placed_points.{{ name }} + coalesce(spared.{{ sum }}, 0) as {{ name }}{{ ',' if not loop.last }}
            {% endfor %}
        ),
        true as is_today
    from placed_points
    left join {{ ref('unranked_curves') }} as spared on placed_points.curve_id = spared.curve_id and spared.standing = 3
    {% endif %}
)

select
    curves.* exclude (status),
    placed.method,
    placed.is_chosen,
    placed.threshold,
    placed.position,
    placed.holdout_position,
    {{ unoriented('placed.threshold', 'curves.direction') }} as cutoff,
    case
        when placed.threshold is null then null
        when placed.method = 'current' then 'threshold'
        when placed.position = 0 then 'reject_all'
        when trained.accepted_accounts = curves.fixed_accounts + curves.ranked_accounts then 'accept_all'
        else 'threshold'
    end as policy,
    trained.accepted_accounts,
    trained.accepted_accounts - curves.fixed_accounts as ranked_accepted,
    trained.accepted,
    trained.accepted_good,
    trained.accepted_bad,
    trained.accepted_exposure,
    {{ ratio('trained.accepted', 'curves.applicants') }} as accept_rate,
    {{ ratio('trained.accepted_bad', 'trained.accepted') }} as bad_rate,
    trained.profit,
    {% for prefix, point in [('', 'trained'), ('holdout_', 'tested')] %}
    {{ inferred_share(point ~ '.accepted_bad_inferred', point ~ '.accepted_bad') }} as {{ prefix }}inferred_share,
    {{ seen_bad_rate(point ~ '.accepted_bad', point ~ '.accepted_bad_inferred', point ~ '.accepted', point ~ '.accepted_declined') | indent }} as {{ prefix }}seen_bad_rate,
    {{ point }}.good_margin as {{ prefix }}accepted_good_margin,
    0 - {{ point }}.bad_margin as {{ prefix }}losses,
    {{ ratio('0 - %s.bad_margin' % point, point ~ '.accepted_exposure') }} as {{ prefix }}loss_rate,
    {% endfor %}
    trained.accepted_declined,
    {{ ratio('trained.accepted', 'curves.all_applicants') }} as accept_rate_of_all,
    {{ ratio('tested.accepted', 'held.all_applicants') }} as holdout_accept_rate_of_all,
    held.accounts as holdout_accounts,
    {% for name in ['accepted_accounts', 'accepted', 'accepted_bad', 'accepted_exposure', 'accepted_bad_exposure'] %}
    tested.{{ name }} as holdout_{{ name }},
    {% endfor %}
    trained.accepted_bad_exposure,
    trained.accepted_bad_inferred,
    held.applicants as holdout_applicants,
    {{ ratio('tested.accepted', 'held.applicants') }} as holdout_accept_rate,
    {{ ratio('tested.accepted_bad', 'tested.accepted') }} as holdout_bad_rate,
    case when held.accounts > 0 then tested.profit end as holdout_profit,
    case when held.accounts > 0 then held.profit_accept_all end as holdout_profit_accept_all,
    case
        when placed.status not in ('ok', 'poor_fit') or placed.method = 'current' then placed.status
        when
            curves.ranked_accounts - ranked_accepted between 1 and {{ job.cutoffs.min_accounts }} - 1
            and ranked_accepted >= {{ job.cutoffs.min_accounts }}
            and abs(trained.profit - curves.profit_accept_all) <= {{ job.cutoffs.tolerance | double }} * abs(trained.profit)
            then 'like_accept_all'
        -- The accounts on its thinner side are all that sets a cut-off apart from accept-all or reject-all.
        when
            coalesce(
                nullif(least(ranked_accepted, curves.ranked_accounts - ranked_accepted), 0),
                curves.ranked_accounts
            ) < {{ job.cutoffs.min_accounts }}
            then 'few_accounts'
        else placed.status
    end as status
from {{ ref('placed_cutoffs') }} as placed
inner join {{ ref('curves') }} on placed.curve_id = curves.curve_id
left join {{ ref('curves') }} as held on curves.holdout_curve_id = held.curve_id
{% set is_today = "(placed.method = 'current')" if job.has_new_knockouts else 'false' %}
left join points as trained
    on placed.curve_id = trained.curve_id and placed.position = trained.position and trained.is_today = {{ is_today }}
left join points as tested
    on curves.holdout_curve_id = tested.curve_id and placed.holdout_position = tested.position and tested.is_today = {{ is_today }}
