{% extends 'macros/stored_bins.sql' %}
{% block rows %}
from {{ ref('running') }}
where population_id in (select population_id from {{ ref('populations') }} where segment_id = 0 and not is_holdout)
{% endblock %}
