-- The source's rows under sqlcut's names, with the scores that the job gives. The census reads and checks these.
-- One row per source row that passes source.where.
{% with scores = given_scores, extra = {}, is_clean = false %}{% include 'macros/accounts.sql' %}{% endwith %}
