-- The run's chosen cut-off for each curve of a pair's champion.
select
    curves.curve_id,
    measured.threshold
from {{ ref('pair_curves') }}
inner join {{ ref('curves') }} using (curve_id)
inner join {{ ref('measured') }} using (score, segment_id, scenario)
where curves.accounts > 0 and measured.is_chosen and measured.threshold is not null
