-- Each champion's accept rate, under the ledger of its challenger, which is the next score.
select
    ledger + {{ 2 * scenarios | length }} as ledger,
    max(curve.accepted / curve.applicants) as accept_rate
from proposals
inner join curve using (ledger)
where curve.low >= proposals.threshold
group by ledger
