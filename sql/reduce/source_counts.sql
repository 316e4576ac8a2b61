-- How many rows pass source.where, and how many hold each text that the job looks for, or another spelling of it.
-- The filter's own texts are looked for in every row.
{% set passes = 'cast(%s as boolean)' % where if where else 'true' %}
{% set is_filtered = labels | selectattr('is_in_filter') | list | length > 0 %}
{% set kept = passes if is_filtered else 'true' %}
{% set weight = 'cast(%s as double)' % columns.weight %}
select
    {% for label in labels %}
    {% set scope = 'true' if label.is_in_filter else kept %}
    count(case when {{ scope }} and {{ label.matches }} then 1 end) as matches_{{ loop.index0 }},
    count(case when {{ scope }} and {{ label.nearly_matches }} then 1 end) as near_{{ loop.index0 }},
    min(case when {{ scope }} and {{ label.nearly_matches }} then {{ label.subject }} end) as spelling_{{ loop.index0 }},
    {% endfor %}
    {% if job.has_counts %}
    sum(case when {{ kept }} then case when {{ weight }} between 1 and 1e15 then cast(floor({{ weight }}) as bigint) else 1 end end) as accounts,
    {% endif %}
    count({{ 'case when %s then 1 end' % kept if is_filtered else '*' }}) as source_rows
from source
{% if where and not is_filtered %}
where {{ passes }}
{% endif %}
