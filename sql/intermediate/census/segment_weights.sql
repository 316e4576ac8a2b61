-- The weight of each segment's goods and bads in each sample, whether or not they have a score.
select
    members.segment_id,
    census.is_holdout,
    sum(case when census.is_bad then 0 else census.weight end) as good_weight,
    sum(case when census.is_bad then census.weight else 0 end) as bad_weight
from {{ ref('census') }}
inner join {{ ref('segment_members') }} as members using (segmentation, segment)
group by members.segment_id, census.is_holdout
