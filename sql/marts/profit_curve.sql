{% block about %}
-- The ROC, profit and efficiency curves of the training rows.
{% endblock %}
-- Thinned to about 1,000 real cut-offs a curve, with both ends and the rows that each method's cut-off accepts.
-- Key: score, segment_by, segment, scenario, cutoff
{% from 'macros/helpers.sql' import ratio, unoriented %}
{% from 'macros/marts.sql' import ledger_keys %}
with sizes as (
    select
        pool,
        count(*) as bins
    from score_bins
    group by pool
),

proposed as (
    select distinct {% block proposed %}ledger, position{% endblock %} from measured
),

kept as (
    select curve.*
    from curve
    inner join sizes using (pool)
    left join proposed on curve.ledger = proposed.ledger and curve.position = proposed.position
    where
        {% block sample %}not {% endblock %}curve.is_holdout
        and (
            sizes.bins <= 1000
            or curve.position in (0, 1, sizes.bins)
            or proposed.ledger is not null
            or floor(1000 * curve.accepted / curve.applicants + 1e-9)
            > floor(1000 * (curve.accepted - curve.bin_weight) / curve.applicants + 1e-9)
        )
)

select
    {{ ledger_keys('ledgers') }}
    {{ unoriented('kept.low') }} as cutoff,  -- The worst score accepted. NULL on the reject-all row.
    ledgers.accounts,  -- Number of rows on the whole curve.
    ledgers.applicants,  -- Their total weight.
    kept.accepted_accounts,  -- Number of rows accepted.
    kept.accepted,  -- Weight accepted.
    kept.accepted_good,  -- Weight of the goods accepted.
    kept.accepted_bad,  -- Weight of the bads accepted.
    kept.accepted_exposure,  -- Weighted exposure accepted.
    {{ ratio('kept.accepted', 'ledgers.applicants') }} as accept_rate,  -- Share of applicants accepted.
    {{ ratio('kept.accepted_bad', 'kept.accepted') }} as bad_rate,  -- Share of the accepted that went bad.
    {{ ratio('kept.accepted_good', 'ledgers.goods') }} as true_positive_rate,  -- Share of goods accepted.
    {{ ratio('kept.accepted_bad', 'ledgers.bads') }} as false_positive_rate,  -- Share of bads accepted.
    {{ ratio('kept.accepted_good + ledgers.bads - kept.accepted_bad', 'ledgers.applicants') }} as accuracy,  -- Goods accepted and bads rejected, over applicants.
    kept.profit,  -- Summed payoff of all applicants, accepted and rejected.
    {{ ratio('kept.profit', 'ledgers.applicants') }} as profit_per_applicant,  -- Profit over applicants.
    0 - kept.bad_margin as losses,  -- What the accepted bads cost, against rejecting them.
    {{ ratio('kept.profit', 'ledgers.profit_accept_all') }} as profit_share,  -- Profit over accept-all's. When accept-all loses money, lower is better.
    {{ ratio('kept.bad_margin', 'ledgers.mean_bad_margin * ledgers.bads') }} + 0 as losses_share  -- Losses over accept-all's.
from kept
inner join ledgers using (ledger)
order by ledger, kept.position
