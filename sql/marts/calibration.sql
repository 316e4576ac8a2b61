-- Each score that is a probability, against the outcomes of the booked accounts whose window is over and that pass the knock-outs.
-- A row of fewer than output.min_group accounts is left out.
-- Key: score, is_holdout, period, band
-- Assumes independent accounts: binomial_p, jeffreys_p
select
    sums.score,  -- Name of the score in the job file.
    sums.is_holdout,  -- Whether the rows are held out. NULL stands for both samples, in a job that has two.
    sums.period,  -- The value of columns.period; NULL stands for all.
    sums.band,  -- The band of `strategy_table`; NULL stands for all.
    sums.score_low,  -- The lowest training score in the band.
    sums.score_high,  -- The highest.
    sums.accounts,  -- Number of accounts.
    sums.bads,  -- Number of them that went bad.
    sums.effective_accounts,  -- The number of equal accounts that would tell as much as these weighted ones. The tests count these.
    sums.bad_rate,  -- Share of their weight that went bad.
    sums.mean_pd,  -- The share that the score expected.
    tests.binomial_p,  -- The chance of this many bads or more if `mean_pd` is right. It is small where the score understates the risk.
    tests.jeffreys_p  -- The same by Jeffreys' test, which is less cautious when bads are few.
from {{ ref('calibration_sums') }} as sums
inner join {{ ref('calibration_p_values') }} as tests using (row_id)
where sums.accounts >= {{ job.output.min_group }}
order by row_id
