{# The usable rows with `extra` columns, for a scan that needs more of the source than the scores. #}
select * from (
{% with scores = [] %}{% include 'macros/accounts.sql' %}{% endwith %}

) as staged
where is_usable
