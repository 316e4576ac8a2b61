-- Observed profit in runs of adjacent values, with power sums about `centre`. Without a grid, a run is one value.
-- One row per segment and run. Segmentation -1 is the whole book, counted only when there is no other.
{% from 'macros/helpers.sql' import label %}
{% from 'macros/scans.sql' import bucket, total, total_weight, weighted with context %}
{% for k in range(segmentations | length) or [-1] %}
select
    {{ k }} as segmentation,
    {{ label('segment_' ~ k) if k >= 0 else "'all'" }} as segment,
    bucket,
    min(profit) as low,
    max(profit) as high,
    {{ total_weight() }} as weight,
    {{ total(weighted('gap')) }} as power_1,
    sum({{ weighted('gap * gap') }}) as power_2,
    sum({{ weighted('gap * gap * gap') }}) as power_3
from (
    select
        *,
        {{ bucket('profit', grid) if grid else 'profit' }} as bucket,
        profit - {{ centre | double }} as gap
    from accounts
    where is_usable
) as bucketed
group by {{ 'segment_' ~ k ~ ', ' if k >= 0 }}bucket
{{ 'union all' if not loop.last }}
{% endfor %}
