-- The Kolmogorov-Smirnov distance: the widest gap between the classes' shares, on either side.
-- Class weights cancel, so one scenario serves.
{% from 'macros/searches/merits.sql' import candidate %}
select {{ candidate(
    'abs(accepted_good / goods - accepted_bad / bads)',
    'greatest(accepted_good / goods - (accepted_bad - bin_bad) / bads, accepted_bad / bads - (accepted_good - bin_good) / goods)',
    '1e-14') }}
from {{ ref('curve_points') }}
where not is_holdout and scenario_id = 0 and goods > 0 and bads > 0
