-- Who changes sides between two policies, on the training rows. The four cells of a comparison add up to its book.
-- Key: comparison, score, challenger, segment_by, segment, scenario, cell
with cells (cell, old_accepts, new_accepts) as (
    values
    ('both_accept', true, true),
    ('swap_in', false, true),
    ('swap_out', true, false),
    ('both_reject', false, false)
),

policies as (
    select
        'current_vs_chosen' as comparison,
        today.curve_id,
        today.score,
        today.score as challenger,
        today.segment_by,
        today.segment,
        today.scenario,
        today.cutoff as old_cutoff,
        chosen.cutoff as new_cutoff,
        today.position as old_position,
        chosen.position as new_position
    from {{ ref('measured') }} as today
    inner join {{ ref('measured') }} as chosen on today.curve_id = chosen.curve_id
    where today.method = 'current' and chosen.is_chosen and chosen.position is not null
),

sums as (
    select
        policies.* exclude (curve_id, old_position, new_position),
        curve_points.position <= policies.old_position as old_accepts,
        curve_points.position <= policies.new_position as new_accepts,
        sum(curve_points.bin_accounts) as accounts,
        sum(curve_points.bin_weight) as applicants,
        sum(curve_points.bin_bad) as bads,
        sum(curve_points.bin_exposure) as exposure,
        sum(curve_points.bin_margin) as margin,
        sum(curve_points.bin_good_base + curve_points.bin_bad_base) as base
    from policies
    inner join {{ ref('curve_points') }} on policies.curve_id = curve_points.curve_id
    group by all
    {% if job.compare %}
    union all by name
    select
        'champion_vs_challenger' as comparison,
        'all' as segment_by,
        'all' as segment,
        *
    from {{ ref('challenger_swaps') }}
    {% endif %}
),

comparisons as (
    select distinct comparison, score, challenger, segment_by, segment, scenario, old_cutoff, new_cutoff from sums
)

select
    comparison,  -- `current_vs_chosen`, or `champion_vs_challenger` at the nearest equal accept rate on the rows with both scores.
    score,  -- The score of the old policy: today's, or the champion.
    challenger,  -- The score of the new policy.
    segment_by,  -- The segment column, or `all` for the whole book.
    segment,  -- The segment's value, or `all`.
    scenario,  -- Name of the scenario.
    cells.cell,  -- `both_accept`, `swap_in` (only the new policy accepts), `swap_out` or `both_reject`.
    comparisons.old_cutoff,  -- The old policy's cut-off. NULL for reject-all.
    comparisons.new_cutoff,  -- The new policy's cut-off.
    cast(coalesce(sums.accounts, 0) as bigint) as accounts,  -- Number of rows in the cell.
    coalesce(sums.applicants, 0) as applicants,  -- Their weight.
    {{ ratio('sums.bads', 'sums.applicants') }} as bad_rate,  -- Share of the cell that went bad.
    sums.exposure,  -- Weighted exposure of the cell.
    coalesce(sums.margin + sums.base, 0) as profit,  -- What the cell earns if it is accepted.
    coalesce(sums.margin, 0) * (cast(new_accepts as integer) - cast(old_accepts as integer)) + 0 as profit_change  -- What the cell adds to profit when the new policy replaces the old.
from comparisons
cross join cells
left join sums using (comparison, score, challenger, segment_by, segment, scenario, old_accepts, new_accepts)
order by comparison, score, challenger, segment_by, segment, scenario, new_accepts desc, old_accepts desc
