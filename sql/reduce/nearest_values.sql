-- How often each special code occurs in the first rows, and the scores on either side of it.
select
    {% for code in codes %}
    count(*) filter (where score = {{ code | double }}) as equal_{{ loop.index0 }},
    max(score) filter (where score < {{ code | double }} and isfinite(score)) as below_{{ loop.index0 }},
    min(score) filter (where score > {{ code | double }} and isfinite(score)) as above_{{ loop.index0 }},
    {% endfor %}
    count(*) as accounts
from (
    select cast({{ score }} as double) as score
    from source
    {% if where %}
    where cast({{ where }} as boolean)
    {% endif %}
    limit {{ rows }}
) as first_rows
