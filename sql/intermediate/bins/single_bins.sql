-- `score_bins` when each bin is one score. None is ever split, so the rows of `running` serve, and the bins are held once.
-- A view: it takes no memory.
{% from 'macros/bins.sql' import additive with context %}
select
    population_id,
    bucket,
    is_settled,
    low,
    high,
    accounts,
    bad_accounts
    {%- call(class, part) additive() %},
    {{ class }}_{{ part }}
    {%- endcall %}

from {{ ref('running') }}
where position > 0
