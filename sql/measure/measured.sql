-- What each proposed cut-off does on the training rows and on the holdout. All methods are measured here, alike.
-- One row per training ledger and method.
{% from 'macros/helpers.sql' import ratio, unoriented %}
with points as materialized (
    select *
    from curve
    where position in (select position from decisions union all select holdout_position from decisions)
)

select
    ledgers.* exclude (status),
    decisions.method,
    decisions.threshold,
    decisions.position,
    decisions.holdout_position,
    {{ unoriented('decisions.threshold', 'ledgers.direction') }} as cutoff,
    case
        when decisions.threshold is null then null
        when decisions.method = 'current' then 'threshold'
        when decisions.position = 0 then 'reject_all'
        when trained.accepted_accounts = ledgers.accounts then 'accept_all'
        else 'threshold'
    end as policy,
    trained.accepted_accounts,
    trained.accepted,
    trained.accepted_good,
    trained.accepted_bad,
    trained.accepted_exposure,
    {{ ratio('trained.accepted', 'ledgers.applicants') }} as accept_rate,
    {{ ratio('trained.accepted_bad', 'trained.accepted') }} as bad_rate,
    trained.profit,
    held.accounts as holdout_accounts,
    held.applicants as holdout_applicants,
    {{ ratio('tested.accepted', 'held.applicants') }} as holdout_accept_rate,
    {{ ratio('tested.accepted_bad', 'tested.accepted') }} as holdout_bad_rate,
    case when held.accounts > 0 then tested.profit end as holdout_profit,
    case when held.accounts > 0 then held.profit_accept_all end as holdout_profit_accept_all,
    case
        when decisions.status not in ('ok', 'poor_fit') or decisions.method = 'current' then decisions.status
        -- The accounts on its thinner side are all that sets a cut-off apart from accept-all or reject-all.
        when
            coalesce(
                nullif(least(trained.accepted_accounts, ledgers.accounts - trained.accepted_accounts), 0),
                ledgers.accounts
            ) < {{ job.cutoffs.min_accounts }}
            then 'few_accounts'
        else decisions.status
    end as status
from decisions
inner join ledgers on decisions.ledger = ledgers.ledger
left join ledgers as held on ledgers.holdout_ledger = held.ledger
left join points as trained on decisions.ledger = trained.ledger and decisions.position = trained.position
left join points as tested on ledgers.holdout_ledger = tested.ledger and decisions.holdout_position = tested.position
