-- DeLong's paired test of each two scores' AUCs, on the training rows that have both.
-- A pair with a trained score is tested on the holdout.
-- Key: score, challenger
-- Assumes independent accounts: auc_difference_se, z, p_value
select
    score,  -- The earlier score of the pair.
    challenger,  -- The later score.
    accounts,  -- Number of rows tested.
    is_sample,  -- Whether they are a seeded sample of about compare.sample_rows rows.
    {{ job.cutoffs.seed }} as seed,  -- The sample's seed.
    auc,  -- AUC of `score` on those rows.
    challenger_auc,  -- AUC of `challenger` on those rows.
    auc - challenger_auc as auc_difference,  -- `auc` less `challenger_auc`.
    se as auc_difference_se,  -- Its standard error.
    z,  -- The difference in standard errors.
    p_value,  -- Two-sided chance of so large a difference between equally good scores.
    case when accounts = 0 then 'no_accounts' when auc is null then 'one_class' when se is null then 'few_accounts' when is_in_sample then 'judged_in_sample' when z is null then 'zero_variance' else 'ok' end as status,  -- `ok`, or why there is no test: `judged_in_sample` for a trained score with no holdout.
    is_holdout  -- Whether the rows tested are the holdout's.
from {{ ref('auc_tests') }}
