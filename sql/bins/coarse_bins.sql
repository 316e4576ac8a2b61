-- The wide bins that hold too much of their pool for AUC, the fits and the published curves to be accurate.
-- AUC can be off by half the good-bad pairs that share a wide bin, so those are what count first.
{% macro log_width(pole) -%}
abs(ln(greatest(abs(running.high - ({{ pole }})), 1e-300) / greatest(abs(running.low - ({{ pole }})), 1e-300)))
{%- endmacro %}
with shares as (
    select
        running.pool,
        running.low,
        running.good_weight / nullif(totals.good_weight, 0) * running.bad_weight / nullif(totals.bad_weight, 0) / 2
            as doubt,
        (running.good_weight + running.bad_weight) / (totals.good_weight + totals.bad_weight) as share,
        -- A fit takes a bin at its middle, so a bin must be narrow on the fit's scale too.
        case pools.score_id
            {% for score in scores %}
            when {{ loop.index0 }} then {{ 0 if score.scale == 'linear' else log_width(0) }}
            {{- ' + ' ~ log_width(score.direction) if score.scale in ('logit', 'probit') }}
            {% endfor %}
        end as width
    from running
    inner join pool_totals as totals using (pool)
    inner join pools using (pool)
    where running.low < running.high and not running.is_settled
),

pooled as (
    select
        pool,
        sum(doubt) as doubt,
        sum(sqrt(doubt)) as root_doubt
    from shares
    group by pool
),

-- Cutting a bin into n parts divides its doubt by n. Parts in proportion to its root reach the aim with the fewest.
needed as (
    select
        pool,
        shares.low,
        greatest(
            case when pooled.doubt > 1e-4 then round(sqrt(shares.doubt) * pooled.root_doubt / 6e-5) end,
            case when shares.share > 0.002 then ceil(shares.share / 0.0005) end,
            case when shares.share * shares.width * shares.width > 1e-5 then 256 end
        ) as parts
    from shares
    inner join pooled using (pool)
)

select
    pool,
    low,
    cast(parts as bigint) as parts
from needed
where parts > 1
