-- The sums of each population, which no split changes. A population with no accounts has zeros.
{% from 'macros/bins.sql' import additive with context %}
select
    populations.population_id,
    min(first_bins.low) as low,
    max(first_bins.high) as high,
    min(first_bins.low){{ ' filter (where good_weight + bad_weight > (good_declined + bad_declined) * (1 + 1e-9))' if job.rejects }}
        as worst_booked,
    cast(coalesce(sum(first_bins.accounts), 0) as bigint) as accounts,
    cast(coalesce(sum(first_bins.bad_accounts), 0) as bigint) as bad_accounts
    {%- call(class, part) additive() %},
    coalesce(fsum(first_bins.{{ class }}_{{ part }}), 0) as {{ class }}_{{ part }}
    {%- endcall %}

from {{ ref('populations') }}
left join {{ ref('first_bins') }} using (population_id)
group by populations.population_id
