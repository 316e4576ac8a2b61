-- A pool is the accounts of one segment and one sample, ranked by one score. A holdout pool follows its training pool.
with scores (score_id, score, direction) as (
    values
    {% for score in scores %}
    ({{ loop.index0 }}, {{ score.name | literal }}, {{ score.direction }}){{ ',' if not loop.last }}
    {% endfor %}
),

samples (is_holdout) as (
    values (false){{ ', (true)' if columns.holdout }}
)

select
    cast(
        2 * (scores.score_id * (select count(counted.segment_id) from segments as counted) + segments.segment_id) + cast(samples.is_holdout as integer)
        as integer
    ) as pool,
    scores.*,
    segments.*,
    samples.is_holdout
from scores
cross join segments
cross join samples
