-- What the stronger of two scores earns over the weaker, on the training rows that have both.
-- Key: stronger, weaker, scenario, setting
select
    stronger,  -- The score with the higher AUC on these rows.
    weaker,  -- The other score.
    found.scenario,  -- Name of the scenario.
    found.setting,  -- `switch` (one lender changes score), `cutoff_competition` (a borrower whom both accept picks either) or `price_competition` (the cheaper break-even price wins).
    pairs.accounts,  -- Number of rows with both scores.
    pairs.stronger_auc,  -- AUC of the stronger score.
    pairs.weaker_auc,  -- AUC of the weaker score.
    least(pairs.stronger_lead, pairs.weaker_lead) > 1e-9 as roc_curves_cross,  -- Whether each ROC curve is above the other somewhere.
    pairs.weaker_lead as weaker_roc_lead,  -- The most that the weaker curve is above, in shares of a class. A tiny lead is noise.
    found.stronger_profit,  -- What the stronger lender's loans earn, over making none.
    found.weaker_profit,  -- The same for the weaker lender.
    found.gain,  -- `stronger_profit` less `weaker_profit`.
    case when found.has_exposure then found.exposure end as exposure,  -- What the stronger lender lends.
    case when found.has_exposure then 1e4 * {{ ratio('found.gain', 'found.exposure') }} end as gain_bp,  -- The gain in basis points of that exposure.
    found.simulated_gain,  -- Mean gain over resampled applicant pools, scaled to the size of the book.
    found.simulated_stddev as simulated_gain_stddev,  -- Its standard deviation over the pools.
    case when found.has_exposure then 1e4 * {{ ratio('found.simulated_stddev', 'found.exposure') }} end as simulated_gain_stddev_bp,  -- The same in basis points.
    found.simulated_low as simulated_gain_low,  -- The gain that 2.5% of pools fall below.
    found.simulated_high as simulated_gain_high,  -- The gain that 2.5% of pools exceed.
    found.chance_of_gain,  -- Share of pools in which the stronger score earns more.
    case when pairs.status = 'ok' and pairs.accounts < {{ job.cutoffs.min_accounts }} then 'few_accounts' when pairs.status = 'ok' and found.simulated_gain is null then 'inferred' else pairs.status end as status  -- `ok`, `few_accounts`, `one_class`, `no_accounts`, or `inferred` when some outcomes are, and nothing is simulated.
from {{ ref('score_pairs') }} as pairs
left join {{ ref('pair_values') }} as found using (stronger, weaker)
order by stronger, weaker, found.scenario, found.setting desc
