-- For each bin to split, the running sums over all the better scores of its population.
{% from 'macros/bins.sql' import accumulated with context %}
select
    splits.population_id,
    running.cum_accounts - running.accounts as accounts
    {%- call(class, part) accumulated() %},
    running.cum_{{ class }}_{{ part }} - running.{{ class }}_{{ part }} as {{ class }}_{{ part }}
    {%- endcall %}

from {{ ref('splits') }}
inner join {{ ref('running') }} using (population_id, low)
order by splits.split
