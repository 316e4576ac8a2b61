-- The bands of the matrix's two scores, best first: those of the whole book's first scenario. The worst is open below.
-- One row per axis and band. Axis 0 has the rows. Band 0 has no score, where that leaves a row in the matrix.
with axes as (
    select
        cast(score = {{ job.matrix.columns | literal }} as integer) as axis,
        *
    from {{ ref('curves') }}
    where segment_id = 0 and not is_holdout and scenario_id = 0 and score in {{ [job.matrix.rows, job.matrix.columns] | literal }}
),

edges as (
    select axis, unnest(band_edges) as edge from axes
    union all
    select axes.axis, bands.low as edge
    from axes
    inner join {{ ref('bands') }} using (curve_id)
    where len(axes.band_edges) = 0 and bands.low > axes.low
    union all
    select axis, cast('-Infinity' as double) as edge from axes
)

select
    axis,
    row_number() over (partition by axis order by edge desc) as band,
    edge
from edges
union all
select axis, 0 as band, cast('Infinity' as double) as edge from axes where no_score <> 'exclude'
