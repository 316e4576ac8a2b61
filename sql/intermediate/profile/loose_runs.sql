-- The runs of profits that a rescan must split.
-- They hold a median too loosely, or are so much wider than the segment's spread that its moments would lose digits.
with loose as (
    select segment_id, low, high from {{ ref('median_runs') }}{{ ' where share > 0.001' if not profile.is_exact }}
    union
    select segment_id, runs.low, runs.high
    from {{ ref('profit_runs') }} as runs
    inner join {{ ref('profit_moments') }} as moments using (segment_id)
    where runs.power_2 > 100 * moments.total * moments.moment_2
)

select * from loose inner join {{ ref('segments') }} using (segment_id) where low < high
