-- Whom each knock-out stops. It `decides` a row that nothing else declines: no other knock-out, and not the chosen cut-off.
-- One row per whole book's training curve, knock-out and sample.
{% from 'macros/scenario_sums.sql' import by_scenario with context %}
with paid as (
    select
        * exclude (weight),
        weight as cell_weight,
        [{% for _ in scores %}cell_{{ loop.index0 }}{{ ', ' if not loop.last }}{% endfor %}] as cells,
        {{ by_scenario(['margin', 'square']) | indent(8) }}
    from {{ ref('knockout_cells') }}
),

judged as (
    select
        curves.curve_id,
        steps.step,
        paid.*,
        case when paid.is_bad then curves.bad_factor else curves.good_factor end as factor,
        factor * paid.cell_weight as weight,
        1::bigint << (steps.step - 1) as bit,
        paid.hits & (2 * bit - 1) = bit as is_first,
        paid.hits = bit and case
            when paid.cells[curves.score_id + 1] < 0 then curves.no_score = 'accept'
            else paid.cells[curves.score_id + 1] <= chosen.last_cell
        end as decides
    from paid
    inner join {{ ref('curves') }} using (scenario_id)
    inner join {{ ref('chosen_thresholds') }} as chosen using (curve_id)
    cross join range(1, {{ knockouts | length + 1 }}) as steps (step)
)

select
    curve_id,
    step,
    is_holdout,
    sum(accounts) filter (where is_first) as accounts,
    sum(weight) filter (where is_first) as applicants,
    sum(weight) filter (where is_first and is_bad) as bads,
    sum({{ 'factor * inferred' if job.infers else '0e0' }}) filter (where is_first and is_bad) as inferred_bads,
    sum({{ 'factor * exposure' if columns.exposure else 'cast(null as double)' }}) filter (where is_first) as exposure,
    fsum(factor * margin) filter (where is_first) as profit,
    sum(weight) filter (where hits & bit > 0) as all_hits,
    sum(weight) filter (where hits = bit) as sole_hits,
    sum(weight) filter (where blanks & bit > 0) as nulls_passed,
    sum(accounts) filter (where decides) as decided_accounts,
    sum(weight) filter (where decides) as decided,
    0 - fsum(factor * margin) filter (where decides) as saves,
    sum(factor * factor * square) filter (where decides) as saves_square
from judged
group by curve_id, step, is_holdout
