-- The Kolmogorov-Smirnov distance: the widest gap between the classes' shares, on either side, as seen.
-- Class weights cancel, so one scenario serves.
{% from 'macros/searches/merits.sql' import candidate %}
select {{ candidate(
    'abs(seen_good_share - seen_bad_share)',
    'greatest(seen_good_share - (seen_bad_share - bin_seen_bad_share), seen_bad_share - (seen_good_share - bin_seen_good_share))',
    '1e-14') }}
from {{ ref('curve_points') }}
where not is_holdout and scenario_id = 0 and seen_good_share + seen_bad_share is not null
