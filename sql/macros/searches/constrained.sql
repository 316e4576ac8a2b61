-- The most profitable cut-off that meets every limit.
{% from 'macros/searches/merits.sql' import breach, candidate %}
select {{ candidate(
    'case when %s = 0 then profit end' % breach(job.limits, 'edge'),
    'case when %s = 0 then profit_ceiling end' % breach(job.limits, 'best'),
    'slack',
    floor='case when %s = 0 then profit_floor end' % breach(job.limits, 'worst')) }}
from {{ ref('curve_points') }}
where not is_holdout
