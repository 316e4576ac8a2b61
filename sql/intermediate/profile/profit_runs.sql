-- Observed profit in runs of adjacent values, with power sums about each run's centre.
-- One row per segment, the whole book included, and run.
select
    members.segment_id,
    profile.centre,
    min(profile.low) as low,
    max(profile.high) as high,
    sum(profile.weight) as weight,
    sum(profile.power_1) as power_1,
    sum(profile.power_2) as power_2,
    sum(profile.power_3) as power_3
from {{ ref('profile') }}
inner join {{ ref('segment_members') }} as members using (segmentation, segment)
group by members.segment_id, profile.centre
