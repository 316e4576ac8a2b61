-- Where an iso-performance line touches the ROC hull: the best cut-off when each class has its mean payoff.
{% from 'macros/searches.sql' import candidate %}
{% set merit = 'curve.accepted_good * ledgers.mean_good_margin + curve.accepted_bad * ledgers.mean_bad_margin' %}
{% set losses = 'least(0, curve.bin_good * ledgers.mean_good_margin) + least(0, curve.bin_bad * ledgers.mean_bad_margin)' %}
select {{ candidate(merit, merit ~ ' - (' ~ losses ~ ')', 'ledgers.slack') }}
from curve
inner join ledgers using (ledger)
where not ledgers.is_holdout and ledgers.status = 'ok'
