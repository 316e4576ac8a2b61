-- The accounts that would be in each population if they had its score, and what the score's `no_score` does with them.
-- One row per population that has such accounts.
{% from 'macros/bins.sql' import pivoted with context %}
select
    populations.population_id,
    populations.no_score,
    {{ pivoted() | indent }}
from (select *, cast(null as double) as low, cast(null as double) as high from {{ ref('unscored') }}) as unscored
inner join {{ ref('segment_members') }} using (segmentation, segment)
inner join {{ ref('populations') }} using (score_id, segment_id, is_holdout)
group by populations.population_id, populations.no_score
