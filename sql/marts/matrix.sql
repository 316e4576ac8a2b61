-- Those who pass the knock-outs, by the bands of two scores, and the best staircase: a cell is accepted only if all that are better on both are.
-- Figures are for the training rows unless they begin with `holdout`. `matrix_summary` has the totals.
-- Key: scenario, row_band, column_band
with cells as (
    select
        scenario_id,
        band_0,
        band_1,
        is_holdout,
        cast(sum(accounts) as bigint) as accounts,
        sum(applicants) as applicants,
        sum(applicants * cast(is_bad as integer)) as bads,
        sum(inferred * cast(is_bad as integer)) as inferred_bads,
        sum(exposure) as exposure,
        fsum(margin) as profit
    from {{ ref('matrix_sums') }}
    group by all
),

{% for axis, name in [(0, job.matrix.rows), (1, job.matrix.columns)] %}
axis_{{ axis }} as (
    select
        bands.band,
        {{ unoriented('bands.edge') }} as cutoff,
        {{ lowest('seen.low', 'seen.high') }} as low,
        {{ highest('seen.low', 'seen.high') }} as high,
        case when bands.band = 0 then 'no score' else nullif(array_to_string(scores.grades[try_cast({{ lowest('seen.low', 'seen.high') }} as integer):try_cast({{ highest('seen.low', 'seen.high') }} as integer)], ', '), '') end as label
    from {{ ref('matrix_bands') }} as bands
    inner join {{ ref('scores') }} on scores.score = {{ name | literal }}
    left join (
        select band_{{ axis }} as band, min(low_{{ axis }}) as low, max(high_{{ axis }}) as high
        from {{ ref('matrix_sums') }}
        where not is_holdout
        group by band_{{ axis }}
    ) as seen using (band)
    where bands.axis = {{ axis }}
),

{% endfor %}
grid as (
    select
        staircases.scenario_id,
        axis_0.band as band_0,
        axis_1.band as band_1,
        staircases.accept_sql is not null as is_decided
    from {{ ref('staircases') }}
    cross join axis_0
    cross join axis_1
)

select
    scenarios.scenario,  -- Name of the scenario; `observed` pays columns.profit.
    grid.band_0 as row_band,  -- 1 for the best scores of matrix.rows, and 0 for no score.
    grid.band_1 as column_band,  -- The same for matrix.columns.
    {% for axis, name in [(0, 'row'), (1, 'column')] %}
    axis_{{ axis }}.low as {{ name }}_low,  -- Lowest score seen in the {{ name }}'s band.
    axis_{{ axis }}.high as {{ name }}_high,  -- Highest score seen in it.
    axis_{{ axis }}.cutoff as {{ name }}_cutoff,  -- The worst score that belongs to it. NULL for the worst band, which is open, and for band 0.
    axis_{{ axis }}.label as {{ name }}_label,  -- Its grades, for a graded score, or `no score`.
    {% endfor %}
    coalesce(trained.accounts, 0) as accounts,  -- Number of rows in the cell.
    coalesce(trained.applicants, 0) as applicants,  -- Their weight.
    coalesce(trained.bads, 0) as bads,  -- Weight of their bads.
    {{ ratio('trained.bads', 'trained.applicants') }} as bad_rate,  -- Share of them that went bad.
    trained.exposure,  -- Their weighted exposure.
    coalesce(trained.profit, 0) as profit,  -- What accepting the cell adds to profit.
    case when accepted_cells.band_0 is not null then 'accept' when grid.is_decided then 'reject' end as decision,  -- `accept` or `reject`. NULL when no staircase meets the constraints.
    {{ inferred_share('trained.inferred_bads', 'trained.bads') }} as inferred_share,  -- Of `bads`, the share that is expected and has not been seen.
    {% set nothing = 0 if columns.holdout else 'null' %}
    coalesce(held.accounts, {{ nothing }}) as holdout_accounts,  -- `accounts` on the holdout.
    coalesce(held.applicants, {{ nothing }}) as holdout_applicants,  -- `applicants` on the holdout.
    {{ ratio('held.bads', 'held.applicants') }} as holdout_bad_rate,  -- `bad_rate` on the holdout.
    coalesce(held.profit, {{ nothing }}) as holdout_profit  -- `profit` on the holdout.
from grid
inner join {{ ref('scenarios') }} using (scenario_id)
left join {{ ref('accepted_cells') }} using (scenario_id, band_0, band_1)
left join (select * from cells where not is_holdout) as trained using (scenario_id, band_0, band_1)
left join (select * from cells where is_holdout) as held using (scenario_id, band_0, band_1)
inner join axis_0 on grid.band_0 = axis_0.band
inner join axis_1 on grid.band_1 = axis_1.band
order by scenario_id, grid.band_0, grid.band_1
