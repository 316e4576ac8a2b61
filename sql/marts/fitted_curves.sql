-- The profit and ROC curves and the score densities of each fitted model, to set beside `profit_curve`.
-- Key: score, segment_by, segment, scenario, method, cutoff
{% from 'macros/marts.sql' import ledger_keys %}
select distinct on (ledger, curves.method, curves.cutoff)
    {{ ledger_keys('ledgers') }}
    curves.method,  -- The fitted method.
    curves.cutoff,  -- A point on the score's own scale.
    curves.accept_rate,  -- The model's share of applicants accepted.
    curves.true_positive_rate,  -- The model's share of goods accepted.
    curves.false_positive_rate,  -- The model's share of bads accepted.
    curves.profit * ledgers.applicants as profit,  -- The model's profit for the training applicants, with each class at its mean payoff.
    curves.profit_low * ledgers.applicants as profit_low,  -- Low edge of a pointwise 95% band for it.
    curves.profit_high * ledgers.applicants as profit_high,  -- High edge of that band.
    curves.profit as profit_per_applicant,  -- The model's profit per applicant.
    curves.good_density,  -- Density of the goods' scores.
    curves.bad_density  -- Density of the bads' scores.
from model_curves as curves
inner join ledgers using (ledger)
order by ledger, curves.method, curves.cutoff, curves.accept_rate
