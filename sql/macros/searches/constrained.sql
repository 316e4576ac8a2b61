-- The most profitable cut-off that meets every limit.
{% from 'macros/searches/merits.sql' import breach, candidate %}
select {{ candidate(
    'case when %s = 0 then profit end' % breach(job.constraints, 'edge'),
    'case when %s = 0 then profit_ceiling end' % breach(job.constraints, 'best'),
    'slack',
    floor='case when %s = 0 then profit_floor end' % breach(job.constraints, 'worst')) }}
from {{ ref('curve_points') }}
where not is_holdout
