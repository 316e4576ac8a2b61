{#
The staging views as one query, for rows that need more of the source than those views carry: other `scores`, or `extra`
columns (name to SQL over the source).
#}
{% set steps = ['named_accounts', 'classed_accounts'] + (['ended_accounts'] if job.has_cash_flows else []) %}
{% set steps = steps + ['paid_accounts', 'accounts', 'seen_accounts'] %}
{% set steps = steps + ['inferred_accounts'] if job.infers else steps %}
{% set steps = steps + ['projected_accounts'] if job.infers and job.has_cash_flows else steps %}
{% macro step_or_table(name) %}{{ name if name in steps else ref(name) }}{% endmacro %}
with
{% for step in steps %}
{{ step }} as (
    {% filter indent %}{% with ref = step_or_table %}{% include 'staging/' ~ step ~ '.sql' %}{% endwith %}{% endfilter %}

){{ ',' if not loop.last }}

{% endfor %}
select * from {{ steps[-1] }}
