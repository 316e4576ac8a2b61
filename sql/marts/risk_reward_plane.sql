-- Training accounts on a grid of P(good) against the expected gain if good. The outer bands also hold the
-- few accounts beyond them.
-- Key: model, probability_band, gain_band
select
    model,  -- Name of the model in the job file.
    probability_band,  -- Column of the grid, from 0 for the riskiest.
    gain_band,  -- Row of the grid, from 0 for the smallest gain.
    probability_low,  -- Lower edge of the band of P(good).
    probability_high,  -- Upper edge of the band of P(good).
    gain_low,  -- Lower edge of the band of expected gain.
    gain_high,  -- Upper edge of the band of expected gain.
    accounts,  -- Rows in the cell.
    applicants,  -- Their weight.
    {{ ratio('bads', 'applicants') }} as bad_rate,  -- Share that went bad.
    {{ ratio('margin', 'applicants') }} as profit_per_applicant  -- What accepting earns over rejecting, on average.
from {{ ref('fitted_plane') }}
order by model, probability_band, gain_band
