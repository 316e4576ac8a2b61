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

{% if counts_unranked %}
rejected as (
    select *, goods + bads as applicants, good_margin + bad_margin as margin from {{ ref('unranked_curves') }} where side = 'reject'
),

{% endif %}
bins as not materialized (
    select
        curve_id, position, bin_accounts, bin_weight, bin_bad, bin_exposure, bin_margin, bin_good_base + bin_bad_base as bin_base,
        false as is_newly_knocked_out
    from {{ ref('curve_points') }}
    {% if counts_unranked %}
    -- Those who are knocked out, or rejected for having no score, come after every cut-off.
    union all
    select curve_id, 9223372036854775807 as position, accounts, applicants, bads, exposure, margin, base, standing = 3 as is_newly_knocked_out
    from rejected
    {% endif %}
),

parts as (
    select
        policies.* exclude (curve_id, old_position, new_position),
        bins.position <= policies.old_position or bins.is_newly_knocked_out as old_accepts,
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
    {% if job.compare and knockouts %}
    union all by name
    select
        'champion_vs_challenger' as comparison,
        curves.segment_by,
        curves.segment,
        pairs.*,
        false as old_accepts,
        false as new_accepts,
        rejected.* exclude (curve_id, standing, side, goods, good_margin, bad_margin, square, inferred_bads, declined)
    from (select distinct score, challenger, scenario, old_cutoff, new_cutoff from {{ ref('challenger_swaps') }}) as pairs
    inner join {{ ref('curves') }} using (score, scenario)
    inner join rejected using (curve_id)
    where curves.segment_id = 0 and not curves.is_holdout and rejected.standing > 1
    {% endif %}
),

sums as (
    select
        comparison, score, challenger, segment_by, segment, scenario, old_cutoff, new_cutoff, old_accepts, new_accepts,
        {% for name in ['accounts', 'applicants', 'bads', 'exposure', 'margin', 'base'] %}
        sum({{ name }}) as {{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    from parts
    group by all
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
