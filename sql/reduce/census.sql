-- The usable rows, counted apart from any score, with observed profit in runs of adjacent values.
-- One row per segment, class, sample and run. Segmentation -1 is the whole book, counted only when there is no other.
{% from 'macros/scans.sql' import counted, rounded, total, total_weight, weighted with context %}
{% for k in range(segmentations | length) or [-1] %}
select
    {{ k }} as segmentation,
    {{ label('segment_' ~ k) if k >= 0 else "'all'" }} as segment,
    cast({{ 'segment_' ~ k if k >= 0 else 'null' }} as varchar) as segment_value,
    is_bad,
    {{ 'is_holdout' if columns.holdout else 'false as is_holdout' }},
    {{ counted() }} as accounts,
    {{ counted('is_unknown') if job.infers else 0 }} as unknown_accounts,
    {{ total_weight() }} as weight,
    {% if columns.weight and not job.columns.weights_are %}
    count(case when weight <> floor(weight) then 1 end) as fractional_weights,
    min(weight) as least_weight,
    max(weight) as most_weight,
    {% else %}
    1 as fractional_weights,
    1 as least_weight,
    1 as most_weight,
    {% endif %}
    {% if columns.profit %}
    centre,
    min(profit) as low,
    max(profit) as high,
    sum({{ weighted('(profit - centre)') }}) as power_1,
    sum({{ weighted('(profit - centre) * (profit - centre)') }}) as power_2,
    sum({{ weighted('(profit - centre) * (profit - centre) * (profit - centre)') }}) as power_3,
    {% endif %}
    {% if columns.exposure %}
    {{ total(weighted('exposure')) }} as exposure,
    {{ counted('not coalesce(isfinite(given_exposure), false)') }} as missing_exposures,
    min(exposure) as least_exposure,
    {% else %}
    cast(null as double) as exposure,
    0 as missing_exposures,
    0 as least_exposure,
    {% endif %}
    {{ counted('sqlcut_holdout is null') if columns.holdout else 0 }} as missing_holdouts
from (
    select
        *,
        {{ 'profit' if is_exact else rounded('profit') }} as centre
    from {{ ref('accounts') }}
    where is_usable
) as usable
group by {{ 'segment_%d, ' % k if k >= 0 }}{{ 'is_holdout, ' if columns.holdout }}{{ 'centre, ' if columns.profit }}is_bad
{{ 'union all' if not loop.last }}
{% endfor %}
