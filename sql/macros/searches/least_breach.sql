-- The cut-off that comes nearest to meeting the limits, for when none meets them.
{% from 'macros/searches/merits.sql' import breach, candidate %}
select {{ candidate('-' ~ breach(job.limits, 'edge'), '-' ~ breach(job.limits, 'best'), '1e-15') }}
from {{ ref('curve_points') }}
where not is_holdout
