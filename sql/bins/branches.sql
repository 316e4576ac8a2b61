-- One rescan for each score and segment column with bins to split, over two ranges of scores that cover them.
-- The ranges part at the widest gap, since the best cut-off and the KS point tend to lie apart.
with gaps as (
    select
        *,
        low - max(high) over (
            partition by score_id, segmentation order by low rows between unbounded preceding and 1 preceding
        ) as gap
    from windows
),

parted as (
    select
        *,
        coalesce(low >= arg_max(low, gap) over (partition by score_id, segmentation), false) as is_upper
    from gaps
),

ranges as (
    select
        score_id,
        segmentation,
        [min(low), max(high)] as ends
    from parted
    group by score_id, segmentation, is_upper
)

select
    score_id,
    segmentation,
    list(ends order by ends) as ranges
from ranges
group by score_id, segmentation
order by score_id, segmentation
