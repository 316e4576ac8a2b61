-- The runs of profits that hold a median too loosely, each cut into a thousand parts.
{% from 'macros/helpers.sql' import label %}
{% from 'macros/scans.sql' import total_weight with context %}
{% for branch in branches %}
select
    loose.segment_id,
    loose.low as parent_low,
    min(near.profit) as low,
    max(near.profit) as high,
    {{ total_weight() }} as weight
from (
    select
        profit,
        weight,
        {{ label('segment_' ~ branch.segmentation) if branch.segmentation >= 0 else "'all'" }} as segment
    from accounts
    where is_usable and profit between {{ branch.low | double }} and {{ branch.high | double }}
) as near
inner join loose_medians as loose
    on near.segment = loose.segment and near.profit between loose.low and loose.high
where loose.segmentation = {{ branch.segmentation }}
group by loose.segment_id, loose.low, floor((near.profit - loose.low) / (loose.high - loose.low) * 1000)
{{ 'union all' if not loop.last }}
{% endfor %}
