-- The whole book's training bins of the run's own scores, as the bins of the pairs. It holds when no score is missing.
select
    paired.pool,
    false as is_settled,
    score_bins.* exclude (pool, is_settled)
from main.score_bins
inner join main.pools as own on score_bins.pool = own.pool
inner join pools as paired on own.score = paired.score
where own.segment_id = 0 and not own.is_holdout and not paired.is_holdout
