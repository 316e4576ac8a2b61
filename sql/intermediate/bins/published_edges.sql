-- The cut-offs at which a population's sums may be published: any two are at least output.min_group accounts apart.
-- One row per population and edge. Of two that are closer, the one with the lower `priority` stays. Both ends always do.
-- `most_edges` keeps sqlcut.duckdb small. A floor of 1 asks for every edge.
{% set floor = job.output.min_group %}
{% set most_edges = [2000, 20000 // (job.score_names | length * scenarios | length)] | max %}
with sizes as (
    select
        population_id,
        max(position) as last_position,
        min(cum_accounts) as unscored,
        case
            when last_position <= {{ most_edges }} or {{ floor }} = 1 then {{ floor }}
            else greatest({{ floor }}, (max(cum_accounts) - unscored) // {{ most_edges }})
        end as spacing
    from {{ ref('running') }}
    group by population_id
),

named as (
    select
        unnest([population_id, holdout_population_id]) as population_id,
        unnest([position, holdout_position]) as position,
        case when is_chosen then 1 when method = 'current' then 2 else 3 end as priority
    from {{ ref('measured') }}
    union all
    select curves.population_id, bands.first_position - 1 as position, 4 as priority
    from {{ ref('bands') }}
    inner join {{ ref('curves') }} using (curve_id)
),

wanted as (
    select
        population_id,
        position,
        running.cum_accounts,
        running.cum_good_weight,
        running.cum_bad_weight,
        case when position in (0, sizes.last_position) then 0 else coalesce(named.priority, 5) end as priority
    from {{ ref('running') }}
    inner join sizes using (population_id)
    left join (select population_id, position, min(priority) as priority from named group by all) as named
        using (population_id, position)
    where
        position in (0, sizes.last_position)
        or named.priority is not null
        -- The bin reaches another multiple of the spacing.
        or (running.cum_accounts - sizes.unscored) // sizes.spacing
        > (running.cum_accounts - sizes.unscored - running.accounts) // sizes.spacing
),

spaced as (
    select *
    from wanted
    window
        just_above as (partition by population_id order by cum_accounts range between {{ floor - 1 }} preceding and current row exclude current row),
        just_below as (partition by population_id order by cum_accounts range between current row and {{ floor - 1 }} following)
    qualify priority = 0 or (priority < coalesce(min(priority) over just_above, 6) and priority = min(priority) over just_below)
)

select
    population_id,
    position,
    row_number() over downward - 1 as edge_number,
    count(*) over (partition by population_id) - 1 as last_edge_number,
    -- What this edge accepts and the one before it does not.
    cum_good_weight - lag(cum_good_weight) over downward as added_good_weight,
    cum_bad_weight - lag(cum_bad_weight) over downward as added_bad_weight
from spaced
window downward as (partition by population_id order by position)
