-- The scores that part each whole book into cells: the ends of its PSI bands, and its chosen cut-offs.
with deciles as (
    select
        populations.score_id,
        min(running.low) as edge
    from {{ ref('running') }}
    inner join {{ ref('populations') }} using (population_id)
    inner join {{ ref('population_totals') }} as totals using (population_id)
    inner join {{ ref('running') }} as unscored using (population_id)
    where unscored.position = 0 and populations.segment_id = 0 and not populations.is_holdout and running.position > 0
        and len(populations.band_edges) = 0
    group by
        populations.score_id,
        floor(
            10 * (
                running.cum_good_weight + running.cum_bad_weight - (running.good_weight + running.bad_weight) / 2
                - unscored.good_weight - unscored.bad_weight
            )
            / (totals.good_weight + totals.bad_weight) - 1e-9
        )
    -- The worst band is open below.
    having edge > min(totals.low)
),

edges as (
    select score_id, edge, 1 as ends_band from deciles
    union all
    select score_id, unnest(band_edges) as edge, 1 as ends_band from {{ ref('scores') }}
    union all
    select score_id, threshold as edge, 0 as ends_band
    from {{ ref('measured') }}
    where segment_id = 0 and is_chosen and threshold is not null
    union all
    select score_id, cast('-Infinity' as double) as edge, 1 as ends_band from {{ ref('populations') }}
)

select
    score_id,
    edge,
    lag(edge, 1, cast('Infinity' as double)) over downward as edge_above,
    sum(max(ends_band)) over downward - max(ends_band) as band
from edges
group by score_id, edge
window downward as (partition by score_id order by edge desc rows between unbounded preceding and current row)
