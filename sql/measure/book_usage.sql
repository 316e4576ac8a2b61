{% extends 'measure/book_bins.sql' %}
{% block more %}
    profit,
    profit_ceiling,
    coalesce(bin_exposure, 0) as exposure,
{% endblock %}
