-- The wide bins that hold too much of their population for AUC, the fits and the published curves to be accurate.
-- AUC can be off by half the good-bad pairs that share a wide bin, so those are what count first.
{% macro log_width(pole) -%}
abs(ln(greatest(abs(running.high - ({{ pole }})), 1e-300) / greatest(abs(running.low - ({{ pole }})), 1e-300)))
{%- endmacro %}
with shares as (
    select
        running.population_id,
        running.low,
        running.good_weight / nullif(totals.good_weight, 0) * running.bad_weight / nullif(totals.bad_weight, 0) / 2
            as auc_error,
        (running.good_weight + running.bad_weight) / (totals.good_weight + totals.bad_weight) as share,
        -- A fit takes a bin at its middle, so a bin must be narrow on the fit's scale too.
        case when populations.scale = 'linear' then 0 else {{ log_width(0) }}
            + case when populations.scale in ('logit', 'probit') then {{ log_width('populations.direction') }} else 0 end
        end as width
    from {{ ref('running') }}
    inner join {{ ref('population_totals') }} as totals using (population_id)
    inner join {{ ref('populations') }} using (population_id)
    where running.low < running.high and not running.is_settled
),

summed as (
    select
        population_id,
        sum(auc_error) as auc_error,
        sum(sqrt(auc_error)) as root_error
    from shares
    group by population_id
),

-- Cutting a bin into n parts divides its error by n. Parts in proportion to its root reach the aim with the fewest.
needed as (
    select
        population_id,
        shares.low,
        greatest(
            case when summed.auc_error > 1e-4 then round(sqrt(shares.auc_error) * summed.root_error / 6e-5) end,
            case when shares.share > 0.002 then ceil(shares.share / 0.0005) end,
            case when shares.share * shares.width * shares.width > 1e-5 then 256 end
        ) as parts
    from shares
    inner join summed using (population_id)
)

select
    population_id,
    low,
    cast(parts as bigint) as parts
from needed
where parts > 1
