-- The bins that `running` was summed from. Reading them there saves holding them twice.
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
