-- The cut-offs that other tables propose, with what those know of their optimism, their luck and their bound.
-- One row per training curve and method.
select
    measured.score,
    measured.scenario,
    measured.segment_by,
    measured.segment,
    measured.method,
    measured.threshold,
    measured.status,
    coalesce(uncertainty.optimism, 0) as optimism,
    {% if segmentations %}
    split.optimism as split_optimism,
    split.status as split_status,
    {% endif %}
    case
        when false then cast(null as double)
        {% if job.refer %}
        when measured.method = 'accepted_outright' then bands.gap
        {% endif %}
        {% if segmentations and job.constraints %}
        when measured.method = 'shared_limit' and shared.upper_bound - split.profit > 1e-9 * abs(split.profit) then shared.upper_bound - split.profit
        when measured.method = 'shared_limit' then 0
        {% endif %}
    end as gap
from {{ ref('measured') }}
left join {{ ref('uncertainty') }} on measured.curve_id = uncertainty.curve_id
{% if job.refer %}
left join {{ ref('band_bounds') }} as bands on measured.curve_id = bands.curve_id
{% endif %}
{% if segmentations %}
left join {{ ref('split_gains') }} as split
    on
        measured.score_id = split.score_id and measured.segmentation = split.segmentation and measured.scenario_id = split.scenario_id
        and case when split.is_shared then measured.method = 'shared_limit' else measured.is_chosen end
{% endif %}
{% if segmentations and job.constraints %}
left join {{ ref('allocation_bounds') }} as shared on measured.curve_id = shared.curve_id
{% endif %}
order by measured.curve_id
