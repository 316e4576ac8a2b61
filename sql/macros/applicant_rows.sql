{# Every applicant that has a weight, usable or not, with `extra` columns. A decision needs no outcome and no payoff. #}
select * from (
{% with scores = [] %}{% include 'macros/accounts.sql' %}{% endwith %}

) as staged
{% if not profile.is_clean or job.maturity %}
where is_usable or (fault in ('missing_outcome', 'missing_payoff', 'missing_date', 'young') and isfinite(given_weight))
{% endif %}
