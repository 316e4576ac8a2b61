{% extends 'measure/book_bins.sql' %}
{% block more %}
    bin_good_margin as good_margin,
    bin_bad_margin as bad_margin,
    bin_good_square as good_square,
    bin_bad_square as bad_square,
{% endblock %}
