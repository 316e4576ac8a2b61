-- Where an iso-performance line touches the ROC hull: the best cut-off when each class has its mean payoff.
{% from 'macros/searches/merits.sql' import candidate %}
{% set merit = 'curve_points.accepted_good * curves.mean_good_margin + curve_points.accepted_bad * curves.mean_bad_margin' %}
{% set losses = 'least(0, curve_points.bin_good * curves.mean_good_margin) + least(0, curve_points.bin_bad * curves.mean_bad_margin)' %}
select {{ candidate(merit, merit ~ ' - (' ~ losses ~ ')', 'curves.slack') }}
from {{ ref('curve_points') }}
inner join {{ ref('curves') }} using (curve_id)
where not curves.is_holdout and curves.status = 'ok'
