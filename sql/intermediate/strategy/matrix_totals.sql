-- What the staircase does, beside each score's best single cut-off on the same rows.
-- One row per scenario and sample.
with decided as (
    select
        sums.*,
        accepted_cells.band_0 is not null as is_accepted
    from {{ ref('matrix_sums') }} as sums
    left join {{ ref('accepted_cells') }} using (scenario_id, band_0, band_1)
)

select
    scenario_id,
    is_holdout,
    cast(sum(accounts) filter (where is_counted) as bigint) as counted_accounts,
    sum(applicants) filter (where is_counted) as counted,
    cast(coalesce(sum(accounts) filter (where is_accepted), 0) as bigint) as accepted_accounts,
    coalesce(sum(applicants) filter (where is_accepted), 0) as accepted,
    coalesce(sum(applicants) filter (where is_accepted and is_bad), 0) as accepted_bad,
    coalesce(sum(inferred) filter (where is_accepted and is_bad), 0) as inferred_bads,
    sum(exposure) filter (where is_accepted) as accepted_exposure,
    0 - coalesce(sum(margin) filter (where is_accepted and is_bad), 0) as losses,
    {% for axis in [0, 1] %}
    case when bool_or(is_taken_{{ axis }} is null) then null else
        fsum(base + margin * cast(is_taken_{{ axis }} as integer)) filter (where is_counted)
    end as profit_{{ axis }},
    -- Only the accounts that the two rules treat differently add noise to the gain.
    coalesce(sum(square) filter (where is_counted and is_accepted <> is_taken_{{ axis }}), 0) as square_{{ axis }},
    {% endfor %}
    fsum(base + margin * cast(is_accepted as integer)) filter (where is_counted) as profit
from decided
group by scenario_id, is_holdout
