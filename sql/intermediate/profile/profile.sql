-- The usable rows by segment, class and sample, and by run of profits.
-- A view: it only names the scan.
select * from {{ ref('profile_cells') }}
