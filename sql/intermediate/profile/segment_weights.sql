-- The weight of each segment's goods and bads in each sample, whether or not they have a score.
select
    members.segment_id,
    profile.is_holdout,
    sum(case when profile.is_bad then 0 else profile.weight end) as good_weight,
    sum(case when profile.is_bad then profile.weight else 0 end) as bad_weight
from {{ ref('profile') }}
inner join {{ ref('segment_members') }} as members using (segmentation, segment)
group by members.segment_id, profile.is_holdout
