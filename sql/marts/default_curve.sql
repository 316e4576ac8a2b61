-- The chance of going bad by score: as seen in each band, made monotone, and under each fitted model.
-- Key: score, segment_by, segment, scenario, method, score_low
with by_band as (
    select
        curve_id,
        {{ lowest('bands.low', 'bands.high') }} as score_low,
        {{ highest('bands.low', 'bands.high') }} as score_high,
        unnest(['empirical', 'monotone']) as method,
        unnest([bands.bads / (bands.goods + bands.bads), band_pds.pd]) as bad_probability,
        {{ ratio('curves.ranked_bads', 'curves.ranked_goods') }} as book_odds
    from {{ ref('bands') }}
    inner join {{ ref('band_pds') }} using (curve_id, band)
    inner join {{ ref('curves') }} using (curve_id)
),

points as (
    select
        curve_id,
        method,
        score_low,
        score_high,
        bad_probability,
        {{ ratio('1 - bad_probability', 'bad_probability') }} * book_odds as likelihood_ratio
    from by_band
    union all
    select
        curve_id,
        method,
        cutoff as score_low,
        cutoff as score_high,
        min(bad_probability) as bad_probability,
        min(likelihood_ratio) as likelihood_ratio
    from {{ ref('model_curves') }}
    group by curve_id, method, cutoff
)

select
    {{ curve_keys('curves') }}
    points.method,  -- `empirical`, `monotone` (isotonic) or a fitted method.
    points.score_low,  -- Lowest score of the band; for a fitted method, the score itself.
    points.score_high,  -- Highest score of the band; for a fitted method, the score itself.
    points.bad_probability,  -- Chance of going bad at these scores.
    points.likelihood_ratio  -- Goods' density over bads', which is the ROC's slope. NULL where there are no bads.
from points
inner join {{ ref('curves') }} using (curve_id)
order by curve_id, points.method, points.score_low
