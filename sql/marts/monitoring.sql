-- What the approved rule promised, against the applicants who came after its run. NULL in `cohort` or `band` stands for all.
-- A row of fewer than output.min_group accounts is left out, and so is one that would give such a row away by subtraction.
-- Key: cohort, band
-- Assumes independent accounts: p_value
select
    {{ monitored.run_id | literal }}::varchar as approved_run_id,  -- The run whose rule and expectations are held to.
    {{ monitored.option | literal }}::varchar as option,  -- The rule's name in that run's table `options`.
    {{ monitored.scenario | literal }}::varchar as scenario,  -- Its scenario there.
    cast(cohort as {{ monitored.cohort_type }}) as cohort,  -- First day of the month of opening; without [maturity], the period.
    band,  -- The band of that run's `strategy_table`, or 0 for no score. A matrix and a per-loan rule have none.
    applicants,  -- Weight of the applicants, whatever the rule or the lender decided.
    accept_rate,  -- Share of them that the rule accepts outright. NULL if the declined have no dates.
    promised_accept_rate,  -- That share in the approved run. NULL for a band.
    accounts,  -- Number of rows that the rule accepts, that were booked, and whose outcome so far is known.
    booked,  -- Their weight.
    bads,  -- Weight of those that have gone bad, within the approved run's window.
    expected_bads,  -- Weight that should have by now.
    {{ ratio('bads', 'expected_bads') }} as ratio,  -- `bads` over `expected_bads`.
    unfinished,  -- Number of further accepted rows whose outcome is missing. `p_value` takes them all to be good.
    p_value,  -- Chance of so many bads or more if the promise holds, given the promise's own error.
    is_worse  -- Whether the row raises `worse_than_promised`. The rows of a run are tested together at 1%.
from {{ ref('compared_rows') }}
order by compared_rows.cohort is not null, {{ in_time_order('compared_rows.cohort') }}, band nulls first
