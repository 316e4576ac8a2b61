-- The applicants who came after the approved run, and were decided against its rule. Those whom it refers, or cannot decide, are not here.
-- A kind has no row if the source cannot show it, or if it holds some accounts but fewer than output.min_group.
-- Key: kind
select
    {{ monitored.run_id | literal }}::varchar as approved_run_id,  -- The run whose rule and expectations are held to.
    kind,  -- `booked_against_rule`, or with [rejects], `declined_against_rule`.
    accounts,  -- Number of rows.
    applicants,  -- Their weight.
    share,  -- Their share of the applicants whom the rule rejects, or accepts. NULL if the source lacks the declined.
    bads,  -- Weight that has gone bad. NULL for the declined, and where too few outcomes are known.
    expected_bads  -- Weight that should have by now, or would have if booked. NULL if the approved run cannot say.
from {{ ref('overridden') }}
order by kind
