{% block about %}
-- The ROC, profit and efficiency curves of the training rows.
{% endblock %}
-- Thinned to about 1,000 real cut-offs a curve, with both ends and each method's cut-off. The others lie at least output.min_group accounts from these and from each other.
-- Key: score, segment_by, segment, scenario, cutoff
with proposed as (
    select distinct {% block proposed %}curve_id, position{% endblock %} from {{ ref('measured') }}
),

kept as (
    select curve_points.*
    from {{ ref('curve_points') }}
    left join {{ ref('published_edges') }} as edges using (population_id, position)
    inner join (select curve_id, good_factor, bad_factor from {{ ref('curves') }}) as factors using (curve_id)
    left join proposed on curve_points.curve_id = proposed.curve_id and curve_points.position = proposed.position
    where
        {% block sample %}not {% endblock %}curve_points.is_holdout
        and (
            proposed.curve_id is not null
            or edges.last_edge_number <= 1000
            or edges.edge_number in (0, 1, edges.last_edge_number)
            or floor(1000 * curve_points.accepted / curve_points.applicants + 1e-9)
            > floor(
                1000 * (curve_points.accepted - factors.good_factor * edges.added_good_weight - factors.bad_factor * edges.added_bad_weight)
                / curve_points.applicants + 1e-9
            )
        )
)

select
    {{ curve_keys('curves') }}
    {{ unoriented('kept.low') }} as cutoff,  -- The worst score accepted. NULL on the reject-all row.
    curves.accounts,  -- Number of rows on the whole curve.
    curves.applicants,  -- Their total weight.
    kept.accepted_accounts,  -- Number of rows accepted.
    kept.accepted,  -- Weight accepted.
    kept.accepted_good,  -- Weight of the goods accepted.
    kept.accepted_bad,  -- Weight of the bads accepted.
    kept.accepted_exposure,  -- Weighted exposure accepted.
    {{ ratio('kept.accepted', 'curves.applicants') }} as accept_rate,  -- Share of applicants accepted.
    {{ ratio('kept.accepted_bad', 'kept.accepted') }} as bad_rate,  -- Share of the accepted that went bad.
    {{ ratio('kept.accepted_good', 'curves.goods') }} as true_positive_rate,  -- Share of goods accepted.
    {{ ratio('kept.accepted_bad', 'curves.bads') }} as false_positive_rate,  -- Share of bads accepted.
    {{ ratio('kept.accepted_good + curves.bads - kept.accepted_bad', 'curves.applicants') }} as accuracy,  -- Goods accepted and bads rejected, over applicants.
    kept.profit,  -- Summed payoff of all applicants, accepted and rejected.
    {{ ratio('kept.profit', 'curves.applicants') }} as profit_per_applicant,  -- Profit over applicants.
    0 - kept.bad_margin as losses,  -- What the accepted bads cost, against rejecting them.
    {{ ratio('kept.profit', 'curves.profit_accept_all') }} as profit_share,  -- Profit over accept-all's. When accept-all loses money, lower is better.
    {{ ratio('kept.bad_margin', 'curves.bad_margin_accept_all') }} + 0 as losses_share,  -- Losses over accept-all's.
    {{ inferred_share('kept.accepted_bad_inferred', 'kept.accepted_bad') }} as inferred_share,  -- Of the accepted bads, the share that is expected and has not been seen.
    kept.accepted_declined,  -- Weight of the accepted that the lender had declined.
    {{ ratio('kept.accepted', 'curves.all_applicants') }} as accept_rate_of_all,  -- Share accepted of all the segment's usable applicants, with those whom the score leaves out.
    {{ ratio('0 - kept.bad_margin', 'kept.accepted_exposure') }} as loss_rate  -- Losses over the accepted exposure.
from kept
inner join {{ ref('curves') }} using (curve_id)
order by curve_id, kept.position
