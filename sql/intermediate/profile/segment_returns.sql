-- The distribution of profit per unit of exposure, for each segment and the whole book.
select
    members.segment_id,
    returns.is_bad,
    returns.step,
    sum(returns.weight) as weight,
    sum(returns.total_return) / sum(returns.weight) as unit_return
from {{ ref('returns') }}
inner join {{ ref('segment_members') }} as members using (segmentation, segment)
group by members.segment_id, returns.is_bad, returns.step
order by members.segment_id, returns.is_bad, returns.step
