-- The most profitable cut-off, and the run of cut-offs within 5% of its profit. Among equals the strictest wins.
{% from 'analyst/lookups.sql' import policy %}
{% set steps = ['candidates', 'winners', 'near_optimal'] %}
{% include 'analyst/portable/steps.sql' %}


select
    {{ unoriented('curve_points.low') }} as cutoff,
    case when direction > 0 then '>=' else '<=' end as operator,
    {{ policy('curve_points.accepted_accounts', 'curves.accounts') }} as policy,
    curves.accounts,
    curves.applicants,
    curve_points.accepted_accounts,
    curve_points.accepted,
    curve_points.accepted_good,
    curve_points.accepted_bad,
    {{ ratio('curve_points.accepted', 'curves.applicants') }} as accept_rate,
    {{ ratio('curve_points.accepted_bad', 'curve_points.accepted') }} as bad_rate,
    curve_points.profit,
    {{ ratio('curve_points.profit', 'curves.applicants') }} as profit_per_applicant,
    curves.profit_accept_all,
    {{ lowest('loosest.low', 'strictest.high') }} as near_optimal_low,
    {{ highest('loosest.low', 'strictest.high') }} as near_optimal_high,
    case
        when curves.status <> 'ok' then curves.status
        -- Uneven weights and losses leave fewer bads in effect than there are.
        when
            3 * least(curves.effective_bads, {{ ratio('pow(totals.bad_gross_0, 2)', 'totals.bad_square_0') }})
            < {{ job.cutoffs.min_accounts }} * (1 - 1e-9)
            then 'few_accounts'
        when
            curves.accounts - curve_points.accepted_accounts between 1 and {{ job.cutoffs.min_accounts }} - 1
            and curve_points.accepted_accounts >= {{ job.cutoffs.min_accounts }}
            and abs(curve_points.profit - curves.profit_accept_all) <= {{ job.cutoffs.tolerance | double }} * abs(curve_points.profit)
            then 'like_accept_all'
        when
            coalesce(nullif(least(curve_points.accepted_accounts, curves.accounts - curve_points.accepted_accounts), 0), curves.accounts)
            < {{ job.cutoffs.min_accounts }}
            then 'few_accounts'
        else 'ok'
    end as status,
    curves.excluded_accounts
from winners
cross join curves
cross join population_totals as totals
inner join curve_points on winners.position = curve_points.position
left join near_optimal on true
left join running as strictest on near_optimal.stricter + 1 = strictest.position
left join running as loosest on near_optimal.looser - 1 = loosest.position
