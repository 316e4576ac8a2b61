-- The windows whose rows are kept for the next rescan.
select population_id, bucket, low, high from {{ ref('windows') }}
