-- What the profile says of the whole book.
select
    coalesce(sum(accounts), 0) as usable,
    coalesce(sum(accounts) filter (where is_holdout), 0) as held_out,
    coalesce(sum(accounts) filter (where is_bad), 0) as bad_accounts,
    sum(unknown_accounts) as unknown_accounts,
    sum(weight) as applicants,
    coalesce(sum(weight) filter (where is_bad), 0) as bads,
    sum(exposure) as total_exposure,
    sum(missing_exposures) as missing_exposures,
    min(least_exposure) as lowest_exposure,
    sum(missing_holdouts) as missing_holdouts,
    {% if columns.weight and not job.columns.weights_are %}
    -- Sampling weights are fractions, or one number for each class.
    sum(fractional_weights) = 0 and bool_or(least_weight < most_weight) and sum(weight) > 2 * sum(accounts) as has_whole_weights
    {% else %}
    false as has_whole_weights
    {% endif %}
from {{ ref('profile') }}
where segmentation <= 0
