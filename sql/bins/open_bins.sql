-- The wide bins that could change an answer, and so must be split.
-- `parts` is set where a bin only needs to be narrower. A lower `urgency` comes first when there are too many.
with searched as (
    select
        ledger,
        candidates.low,
        not candidates.is_settled and candidates.ceiling is not null and (
            winners.best is null
            or candidates.ceiling > winners.best + candidates.slack
            or (candidates.ceiling >= winners.best - candidates.slack and candidates.position <= winners.position)
        ) as may_win,
        candidates.position > near_optimal.stricter and candidates.position <= near_optimal.looser
        and not coalesce(candidates.floor >= near_optimal.least_profit_possible - candidates.slack, false)
            as may_end_range
    from candidates
    left join winners using (search_id, ledger)
    left join near_optimal using (search_id, ledger)
    where candidates.is_wide
),

-- A cut-off that was not read off a pool's own edges may fall inside one of its bins.
marks as (
    select
        ledgers.pool + samples.step as pool,
        thresholds.threshold
    from (
        select ledger, threshold from proposals
        union all
        select ledger, threshold from winners where search <> 'ks'
        union all
        select ledger, unnest([low, nextafter(high, cast('Infinity' as double))]) as threshold from model_intervals
    ) as thresholds
    inner join ledgers using (ledger)
    cross join (values (0), (1)) as samples (step)
)

select
    ledgers.pool,
    searched.low,
    cast(null as bigint) as parts,
    case when searched.may_win then 1 else 2 end as urgency
from searched
inner join ledgers using (ledger)
where searched.may_win or searched.may_end_range
union all
select
    running.pool,
    running.low,
    null as parts,
    2 as urgency
from running
inner join marks on running.pool = marks.pool and running.low < marks.threshold and marks.threshold <= running.high
union all
select
    pool,
    low,
    parts,
    0 as urgency
from coarse_bins
