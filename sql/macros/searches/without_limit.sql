-- The most profitable cut-off that meets every limit but one. It makes an edge of the cut-off that shows that one to bind.
{% from 'macros/searches/merits.sql' import breach, candidate %}
{% set others = job.limits | rejectattr('key', 'eq', search.removeprefix('without_')) | list %}
select {{ candidate(
    'case when %s = 0 then profit end' % breach(others, 'edge'),
    'case when %s = 0 then profit_ceiling end' % breach(others, 'best'),
    'slack') }}
from {{ ref('curve_points') }}
where not is_holdout
