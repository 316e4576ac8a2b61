-- The accounts that no cut-off decides, since they are knocked out or have no score, and the `side` that they are on.
-- One row per population and standing that has such accounts. The macro `standing` gives its values.
{% from 'macros/bins.sql' import pivoted with context %}
select
    populations.population_id,
    unranked.standing,
    case when unranked.standing = 1 then populations.no_score else {{ knocked_out_side | default('reject') | literal }} end as side,
    {{ pivoted() | indent }}
from (select * replace (cast(null as double) as low, cast(null as double) as high) from {{ ref('buckets') }}) as unranked
inner join {{ ref('segment_members') }} as members on unranked.segment_id = members.scanned_id
inner join {{ ref('populations') }}
    on
        unranked.score_id = populations.score_id
        and members.segment_id = populations.segment_id
        and unranked.is_holdout = populations.is_holdout
where unranked.standing > 0
group by populations.population_id, unranked.standing, populations.no_score
