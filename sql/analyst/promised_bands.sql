-- A stored run's bands of a rule's score, for the whole book and for the rule's segments, without a scenario's reweighting.
-- One row per band, best first, after one for those who are accepted without a score. The rule's cut-off parts its band in two.
{% set direction, least = rule.score.direction, 10 %}
{% set cutoffs = [(none, rule.cutoff)] + rule.segment_cutoffs.items() | list %}
{% macro stored(file) %}
    select
        *,
        case when segment_by <> 'all' then segment end as label,
        coalesce({{ direction }} * cutoff, cast('Infinity' as double)) as low
    from read_parquet({{ file | literal }}, hive_partitioning = false)
    where
        score = {{ rule.score.name | literal }} and scenario = {{ scenario | literal }}
        and segment_by in ('all', {{ (rule.segmentation.name if rule.segmentation else 'all') | literal }})
{% endmacro %}
with bands as (
{{ stored(strategy_table) }}
),

curve as (
{{ stored(profit_curve) }}
),

points as (
    select
        label,
        low,
        accepted_accounts as accounts,
        accepted_good as goods,
        accepted_bad as bads,
        coalesce(inferred_share, 0) * accepted_bad as inferred,
        accepted_declined as declined
    from curve
),

ends as (
    select *, 0 as band from points where isinf(low)
    union all
    select
        bands.label,
        bands.low,
        bands.cumulative_accounts,
        bands.cumulative_goods,
        bands.cumulative_bads,
        coalesce(bands.cumulative_inferred_share, 0) * bands.cumulative_bads,
        points.declined + sum(bands.declined) over (partition by bands.label order by bands.band),
        bands.band
    from bands
    inner join points on bands.label is not distinct from points.label and isinf(points.low)
),

cutoffs (label, low) as (
    values
    {% for label, cutoff in cutoffs %}
    (cast({{ label | literal }} as varchar), {{ direction }} * cast({{ (cutoff.accept if cutoff else none) | literal }} as double)){{ ',' if not loop.last }}
    {% endfor %}
),

cuts as (
    select points.* replace (cutoffs.low as low), null as band
    from cutoffs
    inner join points on cutoffs.label is not distinct from points.label and points.low >= cutoffs.low
    qualify row_number() over (partition by points.label order by points.low) = 1
),

parted as (
    select * from ends
    union all
    select * from cuts
    where not exists (
        select 1 from ends
        where ends.label is not distinct from cuts.label and abs(ends.accounts - cuts.accounts) < {{ least }}
    )
)

select
    label,
    band,
    low,
    {% set good, bad = factors | map('double') %}
    (goods - lag(goods, 1, 0) over best_first) / {{ good }} + (bads - lag(bads, 1, 0) over best_first) / {{ bad }} as applicants,
    greatest(bads - lag(bads, 1, 0) over best_first, 0) / {{ bad }} as bads,
    greatest(inferred - lag(inferred, 1, 0) over best_first, 0) / {{ bad }} as inferred,
    greatest(declined - lag(declined, 1, 0) over best_first, 0) as declined
from parted
window best_first as (partition by label order by low desc)
order by label nulls first, low desc
