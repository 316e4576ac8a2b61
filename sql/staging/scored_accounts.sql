-- The rows that the scans of the scores read, with every score, trained ones too.
-- One row per account.
{% macro described(scores) %}{% for score in scores %}{{ score.direction }} {{ score.sql }};{% endfor %}{% endmacro %}
{% if described(scores) != described(given_scores) %}
-- The views carry only the job's given scores, so the same steps are taken again with these.
{% include 'macros/accounts.sql' %}
{% elif job.infers and job.has_cash_flows %}
select * from {{ ref('projected_accounts') }}
{% elif job.infers %}
select * from {{ ref('inferred_accounts') }}
{% else %}
select * from {{ ref('seen_accounts') }}
{% endif %}
