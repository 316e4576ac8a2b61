{# `stored_bins` for a book whose bins were merged: the macros still get every score. #}
{% extends 'macros/stored_bins.sql' %}
{% block rows %}
from {{ relation }}
{% endblock %}
