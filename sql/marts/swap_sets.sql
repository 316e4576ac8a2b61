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

bins as not materialized (
    select curve_id, position, bin_accounts, bin_weight, bin_bad, bin_exposure, bin_margin, bin_good_base + bin_bad_base as bin_base
    from {{ ref('curve_points') }}
    {% if counts_unscored %}
    -- Those rejected for having no score are what the bins lack of the curve's totals. They come after every cut-off.
    union all
    select
        curve_id,
        max(position) + 1 as position,
        curves.accounts - sum(bin_accounts) as bin_accounts,
        curves.applicants - sum(bin_weight) as bin_weight,
        curves.bads - sum(bin_bad) as bin_bad,
        curves.exposure - sum(bin_exposure) as bin_exposure,
        curves.margin - sum(bin_margin) as bin_margin,
        curves.base - sum(bin_good_base + bin_bad_base) as bin_base
    from {{ ref('curve_points') }}
    inner join {{ ref('curves') }} using (curve_id)
    where curves.accounts > curves.fixed_accounts + curves.ranked_accounts
    group by curve_id, curves.accounts, curves.applicants, curves.bads, curves.exposure, curves.margin, curves.base
    {% endif %}
),

sums as (
    select
        policies.* exclude (curve_id, old_position, new_position),
        bins.position <= policies.old_position as old_accepts,
        bins.position <= policies.new_position as new_accepts,
        sum(bins.bin_accounts) as accounts,
        sum(bins.bin_weight) as applicants,
        sum(bins.bin_bad) as bads,
        sum(bins.bin_exposure) as exposure,
        sum(bins.bin_margin) as margin,
        sum(bins.bin_base) as base
    from policies
    inner join bins on policies.curve_id = bins.curve_id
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
