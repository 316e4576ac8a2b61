-- Each window, once for every cell that its rows lie in. A cell is a bucket of a population that is scanned on its own.
select
    cast(scanned.population_id as integer) as population_id,
    windows.* exclude (population_id)
from {{ ref('windows') }}
inner join {{ ref('populations') }} as own using (population_id)
inner join {{ ref('segment_members') }} as members on own.segment_id = members.segment_id
inner join {{ ref('populations') }} as scanned
    on own.score_id = scanned.score_id and members.scanned_id = scanned.segment_id and own.is_holdout = scanned.is_holdout
{% if segmentations %}
where scanned.segment_id > 0
{% endif %}
