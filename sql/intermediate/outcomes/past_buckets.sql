-- Each past book in the form in which a scan would have returned it: its steps as single scores, or its rows with no score.
select
    * exclude (bucket, low, accounts, square),
    -1 as segmentation,
    'all' as segment,
    false as is_holdout,
    {% if has_score %}
    0 as segment_id,
    bucket,
    bucket as part,
    low,
    low as high,
    {% endif %}
    {% for _ in scenarios %}
    abs(margin_{{ loop.index0 }}) as gross_{{ loop.index0 }},
    0e0 as square_{{ loop.index0 }},
    {% endfor %}
    cast(accounts as bigint) as accounts,
    square as weight_square
from {{ ref('past_books') }}
where bucket {{ '>=' if has_score else '<' }} 0
