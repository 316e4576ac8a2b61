-- The seen outcomes beside what each probability expected of them.
-- One row per score, sample, period and band, and for all of each. Rows with no period count only in all periods.
with cells as (
    select
        bands.score_id,
        bands.score,
        bands.band,
        bands.score_low,
        bands.score_high,
        cells.period,
        cells.is_holdout,
        cells.is_bad,
        cells.accounts,
        case when cells.is_bad then bands.bad_factor else bands.good_factor end as factor,
        factor * cells.weight as weight,
        factor * factor * cells.weight_square as weight_square,
        factor * cells.pd_weight as pd_weight
    from {{ ref('watched_cells') }} as cells
    inner join {{ ref('probability_bands') }} as bands
        on {{ watched.probabilities | map(attribute='score_id') | list | literal }}[cells.place + 1] = bands.score_id and cells.number = bands.cell
),

summed as (
    select
        score_id,
        score,
        is_holdout,
        period,
        band,
        min(score_low) as score_low,
        max(score_high) as score_high,
        sum(accounts) as accounts,
        coalesce(sum(accounts) filter (where is_bad), 0) as bads,
        pow(sum(weight), 2) / sum(weight_square) as effective_accounts,
        coalesce(sum(weight) filter (where is_bad), 0) / sum(weight) as bad_rate,
        sum(pd_weight) / sum(weight) as mean_pd
    from cells
    group by score_id, score, cube(is_holdout, period, band)
    having (period is not null or grouping(period) = 1) and (is_holdout is not null or {{ (columns.holdout is not none) | literal }})
)

select
    row_number() over (order by score_id, is_holdout nulls first, period is not null, {{ in_time_order('period') }}, band nulls first) as row_id,
    *
from summed
