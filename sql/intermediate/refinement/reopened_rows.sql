-- The kept rows of an earlier rescan that lie in a window of open bins now.
{% from 'macros/placing.sql' import slot with context %}
{% from 'macros/sums.sql' import summed_columns with context %}
select
    {{ slot('kept.score', 'windows') | indent }} as slot,
    kept.score,
    {{ summed_columns('kept') }}
from {{ ref('kept_rows') }} as kept
inner join {{ ref('windows') }} using (population_id, bucket)
where kept.score between windows.low and windows.high
