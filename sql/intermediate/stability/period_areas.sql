-- The area under each period's ROC curve. Pairs within a wide bin count half, which is off by at most half of them.
with bins as (
    select
        score_id,
        period,
        min(low) as low,
        max(high) as high,
        sum(case when is_bad then 0 else weight end) as good,
        sum(case when is_bad then weight else 0 end) as bad
    from {{ ref('period_cells') }}
    group by score_id, period, part
),

counted as (
    select
        *,
        sum(good) over (
            partition by score_id, period order by low desc rows between unbounded preceding and current row
        ) as goods_so_far
    from bins
)

select
    score_id,
    period,
    {{ ratio('sum(bad * (goods_so_far - good / 2))', 'sum(good) * sum(bad)') }} as auc,
    {{ ratio('sum(case when low < high then good * bad / 2 else 0 end)', 'sum(good) * sum(bad)') }} as auc_error_bound
from counted
group by score_id, period
