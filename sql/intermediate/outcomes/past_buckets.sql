-- Each past book in the form in which the first scan would have returned it, with its steps as single scores.
select
    * replace (min(low) over (partition by score_id, bucket) as low),
    0 as segment_id,
    false as is_holdout,
    greatest(-bucket, 0) as standing,
    bucket as part,
    min(low) over (partition by score_id, bucket) as high
from {{ ref('past_books') }}
