-- The coefficients of each trained model, and the features that it left out.
-- Key: model, part, position
-- Assumes independent accounts: standard_error, z, p_value
select
    model,  -- Name of the model in the job file.
    part,  -- What is modelled: default (the chance of repayment), gain or loss.
    position,  -- Order of the row within its part; 0 is the constant.
    feature,  -- Name of the feature, (constant), or a parameter of the distribution in brackets.
    term,  -- (value) for a number used as it is; else the band or the levels that the coefficient applies to.
    coefficient,  -- The estimate, on the scale of the link; 0 for a reference group; NULL when left out.
    standard_error,  -- Its standard error, which takes the preparation and the choice of features as given.
    z,  -- The estimate over its standard error.
    p_value,  -- Two-sided p-value of z.
    cap_low,  -- Smaller values of the feature count as this.
    cap_high,  -- Larger values of the feature count as this.
    missing_value,  -- A missing value counts as this, plus the coefficient of the term (missing) if there is one.
    status  -- ok; reference; or why it was left out: constant, almost_constant, one_group, collinear, not_selected.
from {{ ref('fitted_coefficients') }}
order by model, part, position
