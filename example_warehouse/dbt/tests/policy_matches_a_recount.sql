-- The chosen cut-off accepts the accounts, and earns the profit, that sqlcut reports. It fails if there is no policy.
with policy as (
    select * from {{ ref('credit_policy') }}
),

recount as (
    select
        count(*) as accounts,
        sum(profit) as profit
    from {{ ref('scored_accounts') }}
    where not is_holdout and profit is not null and is_bad is not null and points >= (select cutoff from policy)
)

select recount.*
from recount
left join policy on recount.accounts = policy.accepted_accounts and abs(recount.profit - policy.profit) < 0.01
where policy.run_id is null
