-- How the whole book's training rows were weighed, which a later run needs to read this one's bands as counts.
-- One row per scenario.
select
    scenario,
    is_reweighted,
    good_factor,
    bad_factor,
    coalesce(bads / bad_factor / nullif(effective_bads, 0), 1) as bad_weight
from {{ ref('curves') }}
where score_id = 0 and segment_id = 0 and not is_holdout
order by scenario_id
