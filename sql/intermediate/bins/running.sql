-- Running sums from the best score down. Each row is a real cut-off: its bin's lowest score.
-- One row per population and position. Position 0 rejects every score, and has an infinite cut-off.
-- It holds the accounts that are accepted for having no score.
{% from 'macros/bins.sql' import accumulated, additive with context %}
with bins as (
    select * from {{ ref('score_bins') }}
    union all by name
    select
        population_id,
        false as is_settled,
        cast('Infinity' as double) as low,
        cast('Infinity' as double) as high,
        0 as accounts,
        0 as bad_accounts
        {%- call(class, part) additive() %},
        0 as {{ class }}_{{ part }}
        {%- endcall %}

    from {{ ref('populations') }}
    {% if counts_unranked %}
    where population_id not in (select population_id from {{ ref('unranked_totals') }} where side = 'accept')
    union all by name
    select
        * exclude (standing, side) replace (cast('Infinity' as double) as low, cast('Infinity' as double) as high),
        false as is_settled
    from {{ ref('unranked_totals') }}
    where side = 'accept'
    {% endif %}
)

select
    *,
    row_number() over downward - 1 as position,
    -- Running sums are most of this query's cost. Doubles are summed fastest, and loan terms share those of exposure.
    cast(sum(cast(accounts as double)) over downward as bigint) as cum_accounts
    {%- call(class, part) accumulated() %},
    {% set rates = part.startswith('margin') and scenarios[part[7:] | int].per_unit_lent %}
    {% if rates %}
    {{ rates[(class == 'bad') | int] | double }} * sum({{ class }}_exposure) over downward + 0 as cum_{{ class }}_{{ part }}
    {%- else %}
    sum({{ class }}_{{ part }}) over downward as cum_{{ class }}_{{ part }}
    {%- endif %}
    {%- endcall %}

from bins
window downward as (partition by population_id order by low desc rows between unbounded preceding and current row)
