-- Observed profit in runs of adjacent values, with power sums about each run's centre.
-- One row per segment, the whole book included, and run.
select
    members.segment_id,
    census.centre,
    min(census.low) as low,
    max(census.high) as high,
    sum(census.weight) as weight,
    sum(census.power_1) as power_1,
    sum(census.power_2) as power_2,
    sum(census.power_3) as power_3
from {{ ref('census') }}
inner join {{ ref('segment_members') }} as members using (segmentation, segment)
group by members.segment_id, census.centre
