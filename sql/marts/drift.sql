-- How far each characteristic, and each feature of a trained score, has moved from the training rows, period by period.
-- It needs no outcome. A period of fewer than output.min_group accounts is left out.
-- Key: characteristic, period
-- Assumes independent accounts: p_value
select
    characteristics.characteristic,  -- Its name in columns.characteristics, or `model.feature` where names clash.
    sums.period,  -- The value of columns.period.
    sums.accounts,  -- Number of rows in the period.
    sums.bins,  -- Number of bins: the training rows' deciles or categories, and those for missing, rare and unseen values.
    sums.psi,  -- Population stability index against the training rows.
    tests.p_value,  -- The chance of a larger one if nothing has moved.
    sums.moved.bin as moved_bin,  -- The bin that adds most to `psi`.
    sums.moved.share as moved_share,  -- Its share of the period.
    sums.moved.training_share as moved_training_share  -- Its share of the training rows.
from {{ ref('drift_sums') }} as sums
inner join {{ ref('characteristics') }} using (place)
inner join {{ ref('drift_p_values') }} as tests using (row_id)
where sums.accounts >= {{ job.output.min_group }}
order by row_id
