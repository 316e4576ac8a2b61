-- For each bin to split, the sums over the closed bins between it and the next better one of its population.
{% from 'macros/bins.sql' import additive with context %}
select
    splits.split,
    splits.population_id
    {%- call(class, part) additive() %}
    {%- if part == 'weight' or part.startswith('margin') %},
    coalesce(case
        when running.position > 1 + lag(running.position) over downward
            then cum_{{ class }}_{{ part }} - {{ class }}_{{ part }} - lag(cum_{{ class }}_{{ part }}) over downward
    end, 0) as {{ class }}_{{ part }}
    {%- endif %}
    {%- endcall %}

from {{ ref('splits') }}
inner join {{ ref('running') }} using (population_id, low)
window downward as (partition by population_id order by running.position)
order by splits.split
