-- The best pair of cut-offs on the whole book, between which an underwriter decides, within the review capacity and the constraints.
-- Its profit is as true as the job's assumptions about the underwriter.
-- Key: score, scenario
{% set limits = ['refer.max_share' if job.refer.max_share is not none, 'the constraints' if job.constraints] %}
select
    curves.score,  -- Name of the score in the job file.
    curves.scenario,  -- Name of the scenario; `observed` pays columns.profit.
    reviews.accept_cutoff,  -- Accept outright when `score operator accept_cutoff`. NULL when no score is.
    reviews.refer_cutoff,  -- Else refer when `score operator refer_cutoff`. It equals `accept_cutoff` when the band is empty.
    case when curves.direction > 0 then '>=' else '<=' end as operator,  -- `>=` or `<=`.
    outright.short_cutoff as short_accept_cutoff,  -- The shortest number that accepts the same accounts as `accept_cutoff`.
    reach.short_cutoff as short_refer_cutoff,  -- The same for `refer_cutoff`.
    outright.cutoff_label as accept_label,  -- For a graded score, the worst grade accepted outright.
    reach.cutoff_label as refer_label,  -- The worst grade referred.
    'case when ' || outright.accept_sql || ' then ''accept'' when ' || reach.accept_sql || ' then ''refer'' else ''reject'' end' as decision_sql,  -- The whole policy, as an expression over the source's columns: `accept`, `refer` or `reject`.
    outright.rows_sql,  -- The source rows that this row counts.
    curves.applicants,  -- Weight of the training rows.
    reviews.taken as accepted,  -- Weight accepted outright.
    reviews.referred_accounts,  -- Number of rows referred.
    reviews.referred,  -- Their weight.
    {{ ratio('reviews.referred', 'curves.all_applicants') }} as refer_rate,  -- Share of all applicants referred.
    {{ ratio('reviews.referred_bad', 'reviews.referred') }} as referred_bad_rate,  -- Share of the referred that went bad.
    {{ ratio('reviews.approved', 'curves.applicants') }} as accept_rate,  -- Share of applicants accepted, outright or after review.
    {{ ratio('reviews.approved_bad', 'reviews.approved') }} as bad_rate,  -- Share of those that went bad.
    {{ job.refer.cost | double }} * reviews.referred as review_cost,  -- What the reviews cost.
    reviews.band_profit as profit,  -- Summed payoff of all applicants, less `review_cost`.
    reviews.cutoff_profit,  -- Profit of the best single cut-off within the constraints. NULL when there is none.
    reviews.gain as gain_over_cutoff,  -- `profit` less `cutoff_profit`.
    reviews.holdout_referred,  -- Weight of the holdout referred.
    {{ ratio('reviews.holdout_referred', 'held.all_applicants') }} as holdout_refer_rate,  -- Share of the holdout referred.
    {{ ratio('reviews.holdout_approved', 'held.applicants') }} as holdout_accept_rate,  -- `accept_rate` on the holdout.
    {{ ratio('reviews.holdout_approved_bad', 'reviews.holdout_approved') }} as holdout_bad_rate,  -- `bad_rate` on the holdout.
    reviews.holdout_band_profit as holdout_profit,  -- `profit` on the holdout.
    reviews.holdout_gain as holdout_gain_over_cutoff,  -- `gain_over_cutoff` on the holdout.
    reviews.referred_inferred_share as inferred_share,  -- Of the referred bads, the share that is expected and has not been seen.
    case when joint.breach is not null then 'breaks_limits_on_holdout' else reviews.verdict end as status,  -- `ok`, `breaks_limits_on_holdout`, `no_gain` for an empty band, `no_gain_on_holdout`, `few_accounts`, `infeasible` or `no_accounts`.
    joint.breach as holdout_breach,  -- The limits that the band breaks on the holdout by more than chance explains, in words.
    nullif({{ limits | select | join(' and ') | literal }}, '') as limited_to,  -- What the band had to stay within: `refer.max_share`, the constraints, both, or NULL.
    bounds.upper_bound,  -- No band within the limits earns more. NULL when none can meet them.
    bounds.gap  -- `upper_bound` less `profit`; 0 when the band is proven best, as it is but on a large book's exactly flat curve.
from {{ ref('reviews') }}
inner join {{ ref('curves') }} using (curve_id)
left join {{ ref('band_bounds') }} as bounds on reviews.curve_id = bounds.curve_id
left join {{ ref('joint_rules') }} as joint on reviews.curve_id = joint.curve_id and joint.kind = 'refer'
left join {{ ref('curves') }} as held on curves.holdout_curve_id = held.curve_id
left join {{ ref('predicates') }} as outright on reviews.curve_id = outright.curve_id and outright.method = 'accepted_outright'
left join {{ ref('predicates') }} as reach on reviews.curve_id = reach.curve_id and reach.method = 'accepted_or_referred'
order by reviews.curve_id
