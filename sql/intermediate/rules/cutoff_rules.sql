-- Every set of cut-offs that `apply` can use: each method's, for the whole book or by one segment column, and the shared limit's.
-- A segment with no training accounts gets the whole book's cut-off. Rules with the same cut-offs share a `tally` in the scan.
-- One row per score, scenario, method and segment column.
with judged as (
    select
        *,
        status <> 'infeasible' and coalesce(cutoff is not null or policy = 'reject_all', false) as is_usable,
        coalesce(direction * cutoff, cast('Infinity' as double)) as applied
    from {{ ref('measured') }}
    where
        (segment_id = 0 or status <> 'no_accounts')
        and method in ({{ (methods + ['shared_limit']) | map('literal') | join(', ') }})
),

rules as (
    select
        score_id,
        scenario_id,
        segmentation,
        score,
        scenario,
        segment_by,
        method,
        method = 'current' and {{ job.has_new_knockouts | literal }} as is_today,
        min(curve_id) as first_curve,
        bool_or(is_chosen) or method = 'shared_limit' as is_chosen,
        list(segment order by segment) as segments,
        list(applied order by segment) as thresholds
    from judged
    group by score_id, scenario_id, segmentation, score, scenario, segment_by, method
    having bool_and(is_usable)
)

select
    rules.*,
    coalesce(book.applied, cast('Infinity' as double)) as book_threshold,
    {{ first_tally }} + dense_rank() over (
        order by rules.score_id, rules.is_today, rules.segmentation, book_threshold, rules.segments, rules.thresholds
    ) - 1 as tally
from rules
left join (select * from judged where segment_id = 0 and is_usable) as book
    on
        rules.score_id = book.score_id
        and rules.scenario_id = book.scenario_id
        and book.method = case when rules.method = 'shared_limit' then 'constrained' else rules.method end
