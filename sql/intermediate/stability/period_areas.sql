-- The area under each period's ROC curve, as seen. Pairs within a wide bin count half, which is off by at most half of them.
with bins as (
    select
        score_id,
        period,
        min(low) as low,
        max(high) as high,
        sum(weight) as whole,
        sum(case when is_bad then {{ 'inferred' if job.infers else 0 }} else weight end{{ ' - declined' if job.rejects }}) as good,
        sum(case when is_bad then weight{{ ' - inferred' if job.infers }} else 0 end) as bad
    from {{ ref('period_cells') }}
    where part is not null and is_usable
    group by score_id, period, part, cell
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
    case when least(sum(good), sum(bad)) > 1e-9 * sum(whole) then sum(good) * sum(bad) end as pairs,
    {{ ratio('sum(bad * (goods_so_far - good / 2))', 'pairs') }} as auc,
    {{ ratio('sum(case when low < high then good * bad / 2 else 0 end)', 'pairs') }} as auc_error_bound
from counted
group by score_id, period
