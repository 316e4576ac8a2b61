-- The cut-off that gets most decisions right: goods accepted plus bads rejected.
{% from 'macros/searches/merits.sql' import candidate %}
select {{ candidate('accepted_good - accepted_bad', 'accepted_good - accepted_bad + bin_bad', '1e-12 * applicants') }}
from {{ ref('curve_points') }}
where not is_holdout
