-- `reject_cells` with no scan, for a job whose bins are such cells already: its odds follow from one score, and its payoffs are constant.
with declined as (
    select population_id, 0 as standing, low, high, good_declined, bad_declined from {{ ref('score_bins') }}
    union all
    select population_id, standing, low, high, good_declined, bad_declined from {{ ref('unranked_totals') }}
)

select
    declined.standing,
    declined.low,
    declined.high,
    ln(greatest(declined.bad_declined, 1e-300)) - ln(greatest(declined.good_declined, 1e-300))
    - ln({{ inference.odds.multiplier | double }}) as log_odds,
    1e0 as unrepaid_share,
    declined.good_declined + declined.bad_declined as weight
from declined
inner join {{ ref('populations') }} using (population_id)
where populations.segment_id = 0 and not populations.is_holdout and declined.good_declined + declined.bad_declined > 0
