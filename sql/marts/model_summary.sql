-- How well each part of each trained model fits its training rows.
-- Key: model, part
select
    model,  -- Name of the model in the job file.
    part,  -- What is modelled: default (the chance of repayment), gain or loss.
    family,  -- The distribution fitted, which is simpler than the one asked for when status is simplified.
    accounts,  -- Training rows that the coefficients were fitted to.
    prepared_accounts,  -- Training rows that the preparation and the choice of features were learnt from.
    parameters,  -- Number of fitted parameters.
    iterations,  -- Newton steps in the last fit.
    log_likelihood,  -- The log-likelihood of the fit.
    deviance,  -- Twice the log-likelihood's distance from that of a perfect fit.
    null_deviance,  -- The deviance of a model with only the constant and the offset.
    {{ ratio('null_deviance - deviance', 'null_deviance') }} as deviance_reduction,  -- Share of the null deviance removed.
    2 * parameters - 2 * log_likelihood as aic,  -- Akaike's information criterion; lower is better.
    dispersion,  -- The factor by which the variances of the coefficients were multiplied.
    pearson_chi_square,  -- Weighted sum of squared Pearson residuals.
    pearson_mean,  -- Mean Pearson residual.
    pearson_stddev,  -- Standard deviation of the Pearson residuals.
    pearson_min,  -- Smallest Pearson residual.
    pearson_max,  -- Largest Pearson residual.
    pearson_skewness,  -- Skewness of the Pearson residuals; NULL for an exact fit.
    observed_mean,  -- The real share of goods, mean gain or mean loss, over the prepared accounts.
    fitted_mean,  -- The model's figure for the same.
    predictor_sql,  -- The linear predictor, without the offset, as SQL over the source's columns.
    status  -- ok, or the first warning that applies: biased, few_accounts, simplified.
from {{ ref('fitted_parts') }}
order by model, part
