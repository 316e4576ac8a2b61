-- The central table. It starts as the first bins, and each rescan splits some of them.
select * from {{ ref('first_bins') }}
