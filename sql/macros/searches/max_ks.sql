-- The cut-off at which the share of goods accepted most exceeds the share of bads accepted.
{% from 'macros/searches/merits.sql' import candidate %}
select {{ candidate('good_share - bad_share', 'good_share - (bad_share - bin_bad_share)', '1e-14') }}
from {{ ref('curve_points') }}
where not is_holdout and good_share + bad_share is not null
