-- The cut-off at which the share of goods accepted most exceeds the share of bads accepted.
{% from 'macros/searches/merits.sql' import candidate %}
select {{ candidate('accepted_good / goods - accepted_bad / bads', 'accepted_good / goods - (accepted_bad - bin_bad) / bads', '1e-14') }}
from {{ ref('curve_points') }}
where not is_holdout and goods > 0 and bads > 0
