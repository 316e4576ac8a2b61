-- The usable rows, counted apart from any score, with observed profit in runs of adjacent values.
-- One row per segment, class, sample and run. Segmentation -1 is the whole book, counted only when there is no other.
{% from 'macros/packing.sql' import packed, unpacked %}
{% from 'macros/placing.sql' import rounded with context %}
{% from 'macros/sums.sql' import counted, measures, profit_run with context %}
{% set keys = {'is_holdout': [false, true] if columns.holdout else [false], 'is_bad': [false, true]} %}
with usable as (
    select
        *,
        {{ 'profit' if by_value else rounded('profit') }} as centre
    from {{ ref('accounts') }}
    where is_usable
)

{% for k in range(segmentations | length) or [-1] %}
select
    {{ k }} as segmentation,
    {% if segmentations %}
    {{ label('segment_' ~ k) | indent }} as segment,
    cast(segment_{{ k }} as varchar) as segment_value,
    {% else %}
    'all' as segment,
    cast(null as varchar) as segment_value,
    {% endif %}
    {{ unpacked(keys) | indent }},
    {{ counted() }} as accounts,
    {{ counted('is_unknown') if job.infers else 0 }} as unknown_accounts,
    {{ counted('sqlcut_holdout is null') if columns.holdout else 0 }} as missing_holdouts,
    {% if columns.weight %}
    count(case when weight <> floor(weight) then 1 end) as fractional_weights,
    min(weight) as least_weight,
    max(weight) as most_weight,
    {% endif %}
    {% if columns.exposure %}
    {{ measures.exposure }} as exposure,
    {{ counted('not coalesce(isfinite(given_exposure), false)') }} as missing_exposures,
    min(exposure) as least_exposure,
    {% else %}
    cast(null as double) as exposure,
    0 as missing_exposures,
    0 as least_exposure,
    {% endif %}
    {% if columns.profit %}
    centre,
    {{ profit_run() | indent }},
    {% endif %}
    {{ measures.weight }} as weight
from {{ packed('usable', keys) }}
group by
    {% if segmentations %}
    segment_{{ k }},
    {% endif %}
    {% if columns.profit %}
    centre,
    {% endif %}
    packed
{{ 'union all' if not loop.last }}
{% endfor %}
