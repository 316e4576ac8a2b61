-- The runs that hold a median too loosely, and so are split by a rescan.
select * from {{ ref('median_runs') }} where is_loose
