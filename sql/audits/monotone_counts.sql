-- Points of a published curve at which a looser cut-off accepts less than a stricter one.
with steps as (
    select
        concat_ws(', ', score, segment_by, segment, scenario) as place,
        curve.cutoff,
        curve.accepted_accounts > lag(curve.accepted_accounts, 1, -1) over looser
        and curve.accepted_good >= lag(curve.accepted_good, 1, 0) over looser * (1 - 1e-12)
        and curve.accepted_bad >= lag(curve.accepted_bad, 1, 0) over looser * (1 - 1e-12) as is_rising
    from {{ ref('profit_curve') }} as curve
    inner join (select distinct score, direction from {{ ref('populations') }}) as scores using (score)
    window looser as (
        partition by score, curve.segment_by, curve.segment, curve.scenario
        order by scores.direction * curve.cutoff desc nulls first
    )
)

select
    place,
    'the running counts fall at cut-off ' || coalesce(cast(cutoff as varchar), 'NULL') as finding
from steps
where not coalesce(is_rising, false)
