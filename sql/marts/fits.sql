-- What each fitted model believes. What its cut-off really earns is in `cutoffs`.
-- Scores are on the score's own scale, and parameters on the scale of the fit.
-- Key: score, segment_by, segment, scenario, method
-- Assumes independent accounts: cutoff_se, cutoff_low, cutoff_high, profit_per_applicant_se
select
    {{ curve_keys('measured') }}
    measured.method,  -- The fitted method.
    case when measured.method = 'roc_tangent' then 'linear' else measured.scale end as scale,  -- The scale of the fit.
    {% for class in ['good', 'bad'] %}
    model_fits.{{ class }}_mean,  -- Mean score of the {{ class }}s.
    model_fits.{{ class }}_stddev,  -- Standard deviation of the {{ class }}s' scores, in the model.
    model_fits.{{ class }}_shape,  -- Gamma shape of the {{ class }}s.
    model_fits.{{ class }}_scale,  -- Gamma scale of the {{ class }}s.
    model_fits.{{ class }}_bandwidth,  -- Kernel bandwidth of the {{ class }}s.
    {% endfor %}
    model_fits.cost_ratio,  -- Bads' total loss over goods' total gain: the likelihood ratio at which a score breaks even.
    model_fits.stationary_point,  -- The peak of the model's profit, even outside the observed range.
    model_fits.cutoff,  -- The model's best cut-off within the observed range.
    model_fits.cutoff_se,  -- Its standard error, if the model is true. NULL at an end of the range, and under `mean_payoffs` or `few_accounts`.
    model_fits.cutoff_low,  -- Low end of a 95% interval for the best cut-off, which holds even if the model is wrong.
    model_fits.cutoff_high,  -- High end of that interval.
    model_fits.profit as profit_per_applicant,  -- The model's profit at its cut-off, per applicant who has a score and passes the knock-outs, with each class at its mean payoff unless `is_weighted_by_payoff`. Where payoffs vary with the score, it can be far from `cutoffs.profit_per_applicant`.
    model_fits.profit_se as profit_per_applicant_se,  -- Its standard error, if the model is true.
    model_fits.near_optimal_low,  -- Low end of the model's near-optimal range, as an exact root.
    model_fits.near_optimal_high,  -- High end of that range.
    model_fits.taylor_low,  -- Low end by Chen's Taylor approximation, which can be far off.
    model_fits.taylor_high,  -- High end by that approximation.
    model_fits.shape as curve_shape,  -- `interior_peak`, `several_peaks`, `accept_all_end` or `reject_all_end`.
    model_fits.position as cutoff_position,  -- `beyond_bad_mean`, `between_means` or `beyond_good_mean`.
    model_fits.fit_distance,  -- Goodness of fit: the widest gap between a class's fitted and observed distribution functions.
    case when model_fits.curve_id is not null and cautions.status is not null then cautions.status when model_fits.fits_poorly then 'poor_fit' when model_fits.curve_id is not null then 'ok' when measured.threshold is null then measured.status else 'no_trade_off' end as status,  -- `ok`, `poor_fit`, `mean_payoffs`, `few_accounts`, or why there is no fit.
    model_fits.is_weighted_by_payoff  -- Whether each account was weighted by its payoff, since mean payoffs would mislead. The parameters are then of those weights.
from {{ ref('measured') }}
left join {{ ref('model_fits') }} on measured.curve_id = model_fits.curve_id and measured.method = model_fits.method
left join {{ ref('cautions') }} on measured.curve_id = cautions.curve_id and measured.method = cautions.method
where measured.method in {{ fitted | literal }}
order by measured.curve_id, list_position({{ fitted | literal }}, measured.method)
