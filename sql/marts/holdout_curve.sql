{% extends 'marts/profit_curve.sql' %}
{% block about %}
-- The same curves as `profit_curve`, for the holdout rows.
{% endblock %}
{% block proposed %}holdout_curve_id as curve_id, holdout_position as position{% endblock %}
{% block sample %}{% endblock %}
