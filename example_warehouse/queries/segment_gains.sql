-- What a cut-off for each segment would add to one cut-off for the whole book, in training and on the holdout.
with totals as (
    select
        score,
        scenario,
        segment_by,
        sum(profit) as profit,
        sum(holdout_profit) as holdout_profit
    from cutoffs
    where method = 'max_profit'
    group by score, scenario, segment_by
)

select
    score,
    scenario,
    split.segment_by,
    split.profit - book.profit as gain,
    split.holdout_profit - book.holdout_profit as holdout_gain
from totals as split
inner join totals as book using (score, scenario)
where split.segment_by <> 'all' and book.segment_by = 'all'
order by score, scenario, split.segment_by
