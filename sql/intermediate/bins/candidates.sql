-- The merit of each cut-off under each search of the run.
-- A view: it is as long as the curves' points times the searches.
{% for search, file in searches.items() %}
select
    {{ loop.index0 }} as search_id,
    *
from (
{% include 'macros/searches/' ~ file ~ '.sql' %}

) as candidates
{{ 'union all' if not loop.last }}
{% endfor %}
