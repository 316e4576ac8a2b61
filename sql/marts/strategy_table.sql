-- The training rows in score bands, of about equal weight or from `band_edges`, best band first, each alone and with all better bands.
-- Key: score, segment_by, segment, scenario, band
select
    {{ curve_keys('curves') }}
    bands.band,  -- 1 for the best scores.
    {{ lowest('bands.low', 'bands.high') }} as score_low,  -- Lowest score in the band.
    {{ highest('bands.low', 'bands.high') }} as score_high,  -- Highest score in the band.
    {{ unoriented('bands.low') }} as cutoff,  -- The cut-off that accepts this band and all better ones.
    bands.accounts,  -- Number of rows in the band.
    bands.goods + bands.bads as applicants,  -- Their weight.
    bands.goods,  -- Weight of the band's goods.
    bands.bads,  -- Weight of the band's bads.
    {{ ratio('bands.bads', 'bands.goods + bands.bads') }} as bad_rate,  -- Share of the band that went bad.
    {{ ratio('bands.goods', 'bands.bads') }} as odds,  -- Goods per bad in the band.
    bands.good_exposure + bands.bad_exposure as exposure,  -- Weighted exposure in the band.
    bands.good_margin + bands.bad_margin as profit,  -- What accepting the band adds to profit.
    bands.accepted_accounts as cumulative_accounts,  -- Number of rows accepted at `cutoff`.
    bands.accepted_good + bands.accepted_bad as cumulative_applicants,  -- Their weight.
    bands.accepted_good as cumulative_goods,  -- Weight of the goods accepted.
    bands.accepted_bad as cumulative_bads,  -- Weight of the bads accepted.
    {{ ratio('bands.accepted_good + bands.accepted_bad', 'curves.applicants') }} as cumulative_accept_rate,  -- Share of applicants accepted.
    {{ ratio('bands.accepted_bad', 'bands.accepted_good + bands.accepted_bad') }} as cumulative_bad_rate,  -- Share of the accepted that went bad.
    {{ ratio('bands.accepted_good', 'bands.accepted_bad') }} as cumulative_odds,  -- Goods per bad among the accepted.
    bands.accepted_exposure as cumulative_exposure,  -- Weighted exposure accepted.
    bands.profit as cumulative_profit,  -- Profit at `cutoff`, with the payoffs of the rejected.
    {{ inferred_share('bands.bad_inferred', 'bands.bads') }} as inferred_share,  -- Of the band's bads, the share that is expected and has not been seen.
    {{ seen_bad_rate('bands.bads', 'bands.bad_inferred', 'bands.goods + bands.bads', 'bands.good_declined + bands.bad_declined') | indent }} as seen_bad_rate,  -- Share of the band's booked accounts that have been seen to go bad.
    bands.good_declined + bands.bad_declined as declined,  -- Weight of the band's applicants that the lender had declined.
    {{ inferred_share('bands.accepted_bad_inferred', 'bands.accepted_bad') }} as cumulative_inferred_share,  -- `inferred_share` among the accepted.
    {{ seen_bad_rate('bands.accepted_bad', 'bands.accepted_bad_inferred', 'bands.accepted_good + bands.accepted_bad', 'bands.accepted_declined') | indent }} as cumulative_seen_bad_rate  -- `seen_bad_rate` among the accepted.
from {{ ref('bands') }}
inner join {{ ref('curves') }} using (curve_id)
order by curve_id, bands.band
