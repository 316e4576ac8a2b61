-- The profit and ROC curves and the score densities of each fitted model, to set beside `profit_curve`.
-- Key: score, segment_by, segment, scenario, method, cutoff
select distinct on (curve_id, fitted.method, fitted.cutoff)
    {{ curve_keys('curves') }}
    fitted.method,  -- The fitted method.
    fitted.cutoff,  -- A point on the score's own scale.
    fitted.accept_rate,  -- The model's share of applicants accepted.
    fitted.true_positive_rate,  -- The model's share of goods accepted.
    fitted.false_positive_rate,  -- The model's share of bads accepted.
    fitted.profit * (curves.ranked_goods + curves.ranked_bads) as profit,  -- The model's profit for the training applicants, with each class at its mean payoff.
    fitted.profit_low * (curves.ranked_goods + curves.ranked_bads) as profit_low,  -- Low edge of a pointwise 95% band for it.
    fitted.profit_high * (curves.ranked_goods + curves.ranked_bads) as profit_high,  -- High edge of that band.
    fitted.profit as profit_per_applicant,  -- The model's profit per applicant.
    fitted.good_density,  -- Density of the goods' scores.
    fitted.bad_density  -- Density of the bads' scores.
from {{ ref('model_curves') }} as fitted
inner join {{ ref('curves') }} using (curve_id)
order by curve_id, fitted.method, fitted.cutoff, fitted.accept_rate
