-- The most profitable cut-off, and the run of cut-offs within 5% of its profit. Among equals the strictest wins.
{% from 'macros/helpers.sql' import highest, lowest, ratio, unoriented %}
{% from 'analyst/lookups.sql' import policy %}
{% set steps = ['bins/candidates', 'bins/winners', 'bins/near_optimal'] %}
{% include 'analyst/portable/book.sql' %}


select
    {{ unoriented('curve.low') }} as cutoff,
    case when direction > 0 then '>=' else '<=' end as operator,
    {{ policy('curve.accepted_accounts', 'ledgers.accounts') }} as policy,
    ledgers.accounts,
    ledgers.applicants,
    curve.accepted_accounts,
    curve.accepted,
    curve.accepted_good,
    curve.accepted_bad,
    {{ ratio('curve.accepted', 'ledgers.applicants') }} as accept_rate,
    {{ ratio('curve.accepted_bad', 'curve.accepted') }} as bad_rate,
    curve.profit,
    {{ ratio('curve.profit', 'ledgers.applicants') }} as profit_per_applicant,
    ledgers.profit_accept_all,
    {{ lowest('loosest.low', 'strictest.high') }} as near_optimal_low,
    {{ highest('loosest.low', 'strictest.high') }} as near_optimal_high,
    case
        when ledgers.status <> 'ok' then ledgers.status
        when
            coalesce(nullif(least(curve.accepted_accounts, ledgers.accounts - curve.accepted_accounts), 0), ledgers.accounts)
            < {{ job.cutoffs.min_accounts }}
            then 'few_accounts'
        else 'ok'
    end as status,
    ledgers.excluded_accounts
from winners
cross join ledgers
inner join curve on winners.position = curve.position
left join near_optimal on true
left join running as strictest on near_optimal.stricter + 1 = strictest.position
left join running as loosest on near_optimal.looser - 1 = loosest.position
