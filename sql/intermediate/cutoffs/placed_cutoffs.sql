-- Every method's cut-off, and the last position that it accepts in training and in the holdout.
-- One row per training curve and method. A method that cannot apply has no threshold.
with asked as (
    select
        curves.curve_id,
        curves.population_id,
        curves.status as curve_status,
        methods.method
    from {{ ref('curves') }}
    cross join (select unnest({{ (methods + [job.best_method] * (1 if job.refer or job.matrix or job.options else 0)) | literal }}) as method) as methods
    where not curves.is_holdout and (methods.method <> 'current' or curves.current_threshold is not null)
    union
    select
        curve_id,
        curves.population_id,
        curves.status as curve_status,
        proposals.method
    from {{ ref('proposals') }}
    inner join {{ ref('curves') }} using (curve_id)
),

nearest as (
    select curve_id, threshold, 'constrained' as method from {{ ref('winners') }} where search = 'least_breach'
),

answered as (
    select
        asked.curve_id,
        asked.population_id,
        asked.method,
        {{ 'false' if job.has_payoffs else 'asked.method not in %s' % without_payoffs | literal }} as lacks_payoffs,
        case
            when asked.curve_status <> 'no_accounts' and not lacks_payoffs
                then coalesce(proposals.threshold, winners.threshold, nearest.threshold)
        end as threshold,
        case
            when asked.curve_status = 'no_accounts' then 'no_accounts'
            when lacks_payoffs then 'no_payoffs'
            when winners.threshold is null and nearest.threshold is not null then 'infeasible'
            when proposals.status <> 'ok' then proposals.status
            else asked.curve_status
        end as status
    from asked
    left join {{ ref('proposals') }} on asked.curve_id = proposals.curve_id and asked.method = proposals.method
    left join {{ ref('winners') }} on asked.curve_id = winners.curve_id and asked.method = winners.search
    left join nearest on asked.curve_id = nearest.curve_id and asked.method = nearest.method
),

placed as (
    select
        answered.curve_id,
        answered.method,
        max(running.position) filter (where not populations.is_holdout) as position,
        max(running.position) filter (where populations.is_holdout) as holdout_position
    from answered
    inner join {{ ref('populations') }} on answered.population_id = populations.training_population_id
    inner join {{ ref('running') }} on populations.population_id = running.population_id and answered.threshold <= running.low
    group by answered.curve_id, answered.method
)

select
    answered.* exclude (lacks_payoffs),
    answered.method = {{ job.chosen_method | literal }} as is_chosen,
    placed.position,
    placed.holdout_position
from answered
left join placed using (curve_id, method)
