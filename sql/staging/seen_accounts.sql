-- The rows with their outcomes as seen, before any is inferred.
{% with scores = given_scores, extra = {}, is_clean = census.is_clean %}{% include 'macros/accounts.sql' %}{% endwith %}
