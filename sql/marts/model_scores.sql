-- The scores that the trained models add, as SQL that runs without sqlcut. Higher is better for each.
-- Key: score
select
    score,  -- Name of the score in the other tables.
    model,  -- Name of the model in the job file.
    form,  -- probability, expected_profit or risk_reward.
    scenario,  -- The scenario whose payoffs and bad rate the model learnt; NULL if it needed none.
    score_sql,  -- The score as an expression over the source's columns.
    exp(log_gain_ceiling) as gain_ceiling,  -- G0 of a risk-reward score.
    exponent,  -- v of a risk-reward score.
    status,  -- ok, or same_as_probability for a risk-reward score that nothing made better than P(good).
    formula_sql  -- The score from its parts. Each, such as `sqlcut_default`, is the sum of that part's terms in `model_reasons`.
from {{ ref('fitted_scores') }}
order by score
