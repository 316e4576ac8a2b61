-- The sampled rows that have both of two scores.
select
    is_bad,
    weight,
    {{ names[0] }} as score,
    {{ names[1] }} as other_score
from {{ ref('sampled_rows') }}
where isfinite({{ names[0] }}) and isfinite({{ names[1] }})
