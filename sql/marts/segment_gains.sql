-- What the chosen method's cut-offs for each segment earn together, over its one cut-off for the whole book.
-- Key: score, segment_by, scenario
-- Assumes independent accounts: optimism, holdout_gain_se
select
    score,  -- Name of the score in the job file.
    segment_by,  -- The segment column.
    scenario,  -- Name of the scenario; `observed` pays columns.profit.
    profit,  -- Training profit of all the segments, each at its own cut-off.
    uniform_profit,  -- Training profit of the whole book's cut-off.
    gain,  -- `profit` less `uniform_profit`.
    optimism,  -- For `max_profit`: how much `gain` is flattered by choosing the cut-offs on the same rows.
    holdout_gain,  -- The same gain on the holdout.
    holdout_gain_se,  -- Its standard error.
    status  -- `ok` for a gain that is real, `gain_is_luck` when it cannot be told from none, `no_gain`, `infeasible`, or `no_cutoff` when the method gives a segment none.
from {{ ref('split_gains') }}
where not is_shared
order by score_id, segmentation, scenario_id
