-- The usable rows by segment, class and sample, and by whatever else their scan needed.
-- A view: it only picks from the scan.
select * from {{ ref('census_cells') }} where is_usable and segmentation >= -1
