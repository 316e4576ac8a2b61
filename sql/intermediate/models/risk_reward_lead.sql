-- How much more the risk-reward cut-off earns than any cut-off on P(good) could, within a band or at its edge.
with bounds as (
    select
        accepted_margin,
        sum(margin) over (order by band desc rows between unbounded preceding and current row) - margin + gains as most
    from {{ ref('risk_reward_check') }}
)

select sum(accepted_margin) - max(most) as least_lead
from bounds
