-- The merit of each cut-off under each search of the run.
{% for search, file in searches.items() %}
select
    {{ loop.index0 }} as search_id,
    *
from (
{% include 'searches/' ~ file ~ '.sql' %}

) as candidates
{{ 'union all' if not loop.last }}
{% endfor %}
