-- The sums of each pool, which no split changes. A pool with no accounts has zeros.
{% from 'macros/bins.sql' import additive with context %}
select
    pools.pool,
    min(score_bins.low) as low,
    max(score_bins.high) as high,
    cast(coalesce(sum(score_bins.accounts), 0) as bigint) as accounts,
    cast(coalesce(sum(score_bins.bad_accounts), 0) as bigint) as bad_accounts
    {%- call(class, part) additive() %},
    coalesce(fsum(score_bins.{{ class }}_{{ part }}), 0) as {{ class }}_{{ part }}
    {%- endcall %}

from pools
left join score_bins using (pool)
group by pools.pool
