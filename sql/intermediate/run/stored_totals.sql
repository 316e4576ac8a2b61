-- The whole book's training totals, which the macros read.
-- Key: score, scenario
select
    {{ run_id | literal }} as run_id,  -- The run that made the table.
    {{ job.name | literal }} as job,  -- Name of the job.
    score,  -- Name of the score in the job file.
    scenario,  -- Name of the scenario.
    cast(population_id as bigint) as pool,  -- The score's rows in `bins`.
    cast(scenario_id as bigint) as scenario_id,  -- The number that the scenario's columns in `bins` end with.
    cast(direction as bigint) as direction,  -- 1 when higher is better, -1 when higher is riskier.
    accounts,  -- Number of rows.
    goods / good_factor as good_weight,  -- Weight of the goods, before the scenario's bad rate is imposed.
    bads / bad_factor as bad_weight,  -- Weight of the bads, likewise.
    fixed_accounts + ranked_accounts as most_accounts,  -- Number of rows that the loosest cut-off accepts.
    (fixed_goods + ranked_goods) / good_factor as most_good_weight,  -- Weight of the goods among them.
    (fixed_bads + ranked_bads) / bad_factor as most_bad_weight,  -- Weight of the bads among them.
    per_good_share,  -- The whole book's weight over that of its goods, with or without this score.
    per_bad_share,  -- The same for its bads.
    good_factor,  -- What the scenario's bad rate multiplies each good's weight by.
    bad_factor,  -- What it multiplies each bad's weight by.
    applicants,  -- Total weight.
    profit_accept_all,  -- Profit if all were accepted.
    base as profit_reject_all,  -- Profit if all were rejected.
    threshold as chosen_threshold  -- The chosen cut-off, oriented as in `bins`.
from {{ ref('measured') }}
where segment_id = 0 and is_chosen
