-- Each past book in the form in which a scan would have returned it, with its steps as single scores.
select
    * exclude (accounts, square),
    0 as segment_id,
    false as is_holdout,
    greatest(-bucket, 0) as standing,
    bucket as part,
    low as high,
    {% for _ in scenarios %}
    abs(margin_{{ loop.index0 }}) as gross_{{ loop.index0 }},
    0e0 as square_{{ loop.index0 }},
    {% endfor %}
    cast(accounts as bigint) as accounts,
    square as weight_square
from {{ ref('past_books') }}
