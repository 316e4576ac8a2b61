-- Every method's cut-off, and the last position that it accepts in training and in the holdout.
-- One row per training ledger and method. A method that cannot apply has no threshold.
with asked as (
    select
        ledgers.ledger,
        ledgers.pool,
        ledgers.status as ledger_status,
        methods.method
    from ledgers
    cross join (select unnest({{ methods | literal }}) as method) as methods
    where
        not ledgers.is_holdout
        and (methods.method <> 'current' or cast({{ scores | map(attribute='current_cutoff') | list | literal }} as double[])[ledgers.score_id + 1] is not null)
    union
    select
        ledger,
        ledgers.pool,
        ledgers.status as ledger_status,
        proposals.method
    from proposals
    inner join ledgers using (ledger)
),

nearest as (
    select ledger, threshold, 'constrained' as method from winners where search = 'least_breach'
),

answered as (
    select
        asked.ledger,
        asked.pool,
        asked.method,
        case
            when asked.ledger_status <> 'no_accounts'
                then coalesce(proposals.threshold, winners.threshold, nearest.threshold)
        end as threshold,
        case
            when asked.ledger_status = 'no_accounts' then 'no_accounts'
            when winners.threshold is null and nearest.threshold is not null then 'infeasible'
            when proposals.status <> 'ok' then proposals.status
            else asked.ledger_status
        end as status
    from asked
    left join proposals on asked.ledger = proposals.ledger and asked.method = proposals.method
    left join winners on asked.ledger = winners.ledger and asked.method = winners.search
    left join nearest on asked.ledger = nearest.ledger and asked.method = nearest.method
),

placed as (
    select
        answered.ledger,
        answered.method,
        max(running.position) filter (where running.pool = answered.pool) as position,
        max(running.position) filter (where running.pool > answered.pool) as holdout_position
    from answered
    inner join running on answered.pool = running.pool - running.pool % 2 and answered.threshold <= running.low
    group by answered.ledger, answered.method
)

select
    answered.*,
    placed.position,
    placed.holdout_position
from answered
left join placed using (ledger, method)
