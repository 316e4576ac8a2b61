-- The wide bins on either side of each stressed state's best edge.
-- Where merged bins lack some corners of a smooth hull, the state's best cut-off is in one of them.
with peaks as (
    select curve_id, position
    from {{ ref('stressed_points') }}
    qualify stressed_profit >= max(stressed_profit) over (partition by state) - slack
)

select distinct
    population_id,
    running.low,
    running.accounts as parts
from (select curve_id, unnest([position, position + 1]) as position from peaks) as beside
inner join (select curve_id, population_id from {{ ref('curves') }}) as curves using (curve_id)
inner join {{ ref('running') }} using (population_id, position)
where running.low < running.high
