-- The bads of the newest fifth of the periods, and as many as the oldest half's bad rates, band by band, would give them.
-- One row per score, if there are at least three periods in time order.
with placed as (
    select
        *,
        dense_rank() over (partition by score_id order by {{ in_time_order('period') }}) as place
    from {{ ref('period_sums') }}
    where scenario_id = 0 and is_usable and period is not null
),

aged as (
    select
        *,
        max(place) over (partition by score_id) as periods,
        place > periods - greatest(1, periods // 5) as is_new,
        place <= ceil(periods / 2) as is_old
    from placed
),

bands as (
    select
        score_id,
        sum(accounts) filter (where is_new) as new_accounts,
        sum(applicants) filter (where is_new) as new_weight,
        sum(applicants * cast(is_bad as integer)) filter (where is_new) as new_bads,
        sum(applicants * cast(is_bad as integer)) filter (where is_old) / sum(applicants) filter (where is_old) as old_rate,
        sum(accounts * cast(is_bad as integer)) filter (where is_old) as old_bads,
        min(place) filter (where is_new) as first_place,
        arg_min(period, place) filter (where is_new) as first_period
    from aged
    where periods >= 3
    group by score_id, band
)

select
    score_id,
    arg_min(first_period, first_place) as first_period,
    sum(new_bads) / sum(new_weight) as bad_rate,
    sum(new_weight * old_rate) / sum(new_weight) as due_rate,
    due_rate * sum(new_accounts) as due_bads,
    sum(old_bads) as old_bads
from bands
where old_rate is not null
group by score_id
