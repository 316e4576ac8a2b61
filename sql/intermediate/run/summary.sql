-- The chosen cut-offs, with today's beside them.
select
    chosen.*,
    quality.auc,
    scores.no_score,
    {{ ('losses' in job.limits | map(attribute='amount')) | literal }} as limits_losses,
    today.cutoff as current_cutoff,
    today.cutoff_label as current_label,
    today.profit as current_profit,
    scores.grades[try_cast(chosen.near_optimal_low as integer)] as low_label,
    scores.grades[try_cast(chosen.near_optimal_high as integer)] as high_label
from {{ ref('cutoffs') }} as chosen
inner join {{ ref('scores') }} using (score)
inner join {{ ref('score_quality') }} as quality using (score, segment_by, segment)
left join (select * from {{ ref('cutoffs') }} where method = 'current') as today using (score, segment_by, segment, scenario)
where chosen.is_chosen
order by chosen.rowid
