-- What the matrix's staircase earns, and how much of its gain over the better score alone is luck.
-- Key: scenario
-- Assumes independent accounts: optimism, holdout_gain_se
{% from 'macros/gains.sql' import is_real %}
{% from 'macros/holdout_limits.sql' import breaches, noise_of with context %}
with compared as (
    select
        staircases.*,
        curves.scenario,
        coalesce(trained.profit_1 > trained.profit_0 + curves.slack, trained.profit_0 is null) as is_second_better,
        {% for prefix, sample in [('', 'trained'), ('holdout_', 'held')] %}
        {{ sample }}.profit - case when is_second_better then {{ sample }}.profit_1 else {{ sample }}.profit_0 end as {{ prefix }}lead,
        case when abs({{ prefix }}lead) <= curves.slack then 0 else {{ prefix }}lead end as {{ prefix }}gain,
        {% endfor %}
        case when holdout_gain is not null then sqrt(case when is_second_better then held.square_1 else held.square_0 end) end as holdout_gain_se,
        -- A holdout whose bads are mostly inferred repeats the training rows, and tests nothing.
        case when held.inferred_bads <= 0.5 * held.accepted_bad then holdout_gain end as tested_gain,
        {{ is_real('beats_luck and gain > optimism', 'tested_gain', 'holdout_gain_se') }} as is_real
    from {{ ref('staircases') }}
    inner join {{ ref('curves') }} on staircases.scenario_id = curves.scenario_id and curves.population_id = 0
    left join {{ ref('matrix_totals') }} as trained on staircases.scenario_id = trained.scenario_id and not trained.is_holdout and staircases.accept_sql is not null
    left join {{ ref('matrix_totals') }} as held on trained.scenario_id = held.scenario_id and held.is_holdout
),

tested as (
    select
        totals.*,
        {{ noise_of('curves', 'held') | indent(8) }}
    from {{ ref('matrix_totals') }} as totals
    inner join {{ ref('curves') }} on totals.scenario_id = curves.scenario_id and curves.population_id = 0
    inner join {{ ref('curves') }} as held on curves.holdout_curve_id = held.curve_id
    where totals.is_holdout
),

breached as (
    select
        scenario_id,
        {{ breaches() | indent(8) }} as breach
    from tested
)

select
    compared.scenario,  -- Name of the scenario; `observed` pays columns.profit.
    {{ job.matrix.rows | literal }} as row_score,  -- The score of the rows.
    {{ job.matrix.columns | literal }} as column_score,  -- The score of the columns.
    compared.accept_sql,  -- The staircase, with the knock-outs, as a predicate over the source's columns. NULL when none meets the constraints.
    compared.rows_sql,  -- The source rows that this row counts.
    trained.counted_accounts as accounts,  -- Number of training rows.
    trained.counted as applicants,  -- Their weight.
    trained.accepted_accounts,  -- Number of rows accepted.
    trained.accepted,  -- Weight accepted.
    {{ ratio('trained.accepted', 'trained.counted') }} as accept_rate,  -- Share of applicants accepted.
    {{ ratio('trained.accepted_bad', 'trained.accepted') }} as bad_rate,  -- Share of the accepted that went bad.
    {{ ratio('trained.losses', 'trained.accepted_exposure') }} as loss_rate,  -- What the accepted bads cost, over the accepted exposure.
    trained.profit,  -- Summed payoff of all applicants, accepted and rejected.
    trained.profit_0 as row_score_profit,  -- Profit, on the same rows, of the rows' score alone at its best cut-off within the constraints.
    trained.profit_1 as column_score_profit,  -- The same for the columns' score.
    case when compared.gain is null then null when compared.is_second_better then column_score else row_score end as better_score,  -- The one of the two that earns more.
    compared.gain,  -- `profit` less that of `better_score`. It can be negative, since a single cut-off need not lie on a band's edge.
    compared.optimism,  -- How much `gain` is flattered by choosing the cells on the same rows.
    compared.gap,  -- The most that another staircase could earn above this one; 0 when it is proven best.
    {{ ratio('held.accepted', 'held.counted') }} as holdout_accept_rate,  -- Share of the holdout accepted.
    {{ ratio('held.accepted_bad', 'held.accepted') }} as holdout_bad_rate,  -- Share of the accepted holdout that went bad.
    held.profit as holdout_profit,  -- `profit` on the holdout.
    held.profit_0 as holdout_row_score_profit,  -- `row_score_profit` on the holdout.
    held.profit_1 as holdout_column_score_profit,  -- `column_score_profit` on the holdout.
    compared.holdout_gain,  -- The gain over `better_score` on the holdout.
    compared.holdout_gain_se,  -- Its standard error.
    {{ inferred_share('trained.inferred_bads', 'trained.accepted_bad') }} as inferred_share,  -- Of the accepted bads, the share that is expected and has not been seen.
    case when compared.accept_sql is null then 'infeasible' when compared.gain > 0 and compared.is_real is not true then 'gain_is_luck' when breached.breach is not null then 'breaks_limits_on_holdout' when compared.gain <= 0 then 'no_gain' else 'ok' end as status,  -- `ok`, or the first that applies of `infeasible`, `gain_is_luck` when the gain cannot be told from none, `breaks_limits_on_holdout` and `no_gain`.
    breached.breach as holdout_breach  -- The limits that the staircase breaks on the holdout by more than chance explains, in words.
from compared
left join {{ ref('matrix_totals') }} as trained on compared.scenario_id = trained.scenario_id and not trained.is_holdout and compared.accept_sql is not null
left join {{ ref('matrix_totals') }} as held on trained.scenario_id = held.scenario_id and held.is_holdout
left join breached on trained.scenario_id = breached.scenario_id
order by compared.scenario_id
