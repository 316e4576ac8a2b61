-- The wide bins that could change an answer, and so must be split.
-- `parts` is set where a bin only needs to be narrower. A lower `urgency` comes first when there are too many.
with searched as (
    select
        curve_id,
        candidates.low,
        not candidates.is_settled and candidates.ceiling is not null and (
            winners.best is null
            or candidates.ceiling > winners.best + candidates.slack
            or (candidates.ceiling >= winners.best - candidates.slack and candidates.position <= winners.position)
        ) as may_win,
        candidates.position > near_optimal.stricter and candidates.position <= near_optimal.looser
        and not coalesce(candidates.floor >= near_optimal.least_profit_possible - candidates.slack, false)
            as may_end_range
    from {{ ref('candidates') }}
    left join {{ ref('winners') }} using (search_id, curve_id)
    left join {{ ref('near_optimal') }} using (search_id, curve_id)
    where candidates.is_wide
),

-- A cut-off that was not read off a population's own edges may fall inside one of its bins.
thresholds as (
    select curve_id, threshold from {{ ref('proposals') }}
    union all
    select curve_id, threshold from {{ ref('winners') }} where search <> 'ks'
    union all
    select curve_id, unnest([low, nextafter(high, cast('Infinity' as double))]) as threshold from {{ ref('model_intervals') }}
),

marks as (
    select
        unnest([curves.population_id, curves.holdout_population_id]) as population_id,
        thresholds.threshold
    from thresholds
    inner join {{ ref('curves') }} using (curve_id)
    {% if columns.holdout and segmentations %}
    union all
    -- On a segment's holdout, its own cut-off is tested against the whole book's.
    select held.population_id, thresholds.threshold
    from thresholds
    inner join {{ ref('curves') }} using (curve_id)
    inner join {{ ref('populations') }} as held on curves.score_id = held.score_id
    where curves.segment_id = 0 and held.segment_id > 0 and held.is_holdout
    {% endif %}
    {% if job.has_band_edges %}
    union all
    select population_id, unnest(band_edges) as threshold from {{ ref('populations') }} where not is_holdout
    {% endif %}
)

select
    curves.population_id,
    searched.low,
    cast(null as bigint) as parts,
    case when searched.may_win then 1 else 2 end as urgency
from searched
inner join {{ ref('curves') }} using (curve_id)
where searched.may_win or searched.may_end_range
union all
select
    running.population_id,
    running.low,
    null as parts,
    2 as urgency
from {{ ref('running') }}
inner join marks on running.population_id = marks.population_id and running.low < marks.threshold and marks.threshold <= running.high
union all
select
    population_id,
    low,
    parts,
    0 as urgency
from {{ ref('coarse_bins') }}
union all
select population_id, low, null as parts, 1 as urgency from {{ ref('rival_bins') }}
