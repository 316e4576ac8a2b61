-- The most profitable cut-off of each score, segment and scenario, which `cutoffs` publishes as max_profit.
{% from 'macros/helpers.sql' import unoriented %}
select
    ledgers.score,
    ledgers.segment_by,
    ledgers.segment,
    ledgers.scenario,
    {{ unoriented('winners.threshold') }} as cutoff,
    winners.best as profit
from winners
inner join ledgers using (ledger)
where winners.search = 'max_profit'
