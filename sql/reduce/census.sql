-- The usable rows, counted apart from any score, with observed profit in runs of adjacent values.
-- One row per segment, class, sample and run. Segmentation -1 is the whole book, counted only when there is no other.
{% from 'macros/scans.sql' import rounded, total, total_weight, weighted with context %}
{% for k in range(segmentations | length) or [-1] %}
select
    {{ k }} as segmentation,
    {{ label('segment_' ~ k) if k >= 0 else "'all'" }} as segment,
    cast({{ 'segment_' ~ k if k >= 0 else 'null' }} as varchar) as segment_value,
    is_bad,
    {{ 'is_holdout' if columns.holdout else 'false as is_holdout' }},
    count(*) as accounts,
    {{ 'count(case when is_unknown then 1 end)' if job.infers else 0 }} as unknown_accounts,
    {{ total_weight() }} as weight,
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
    count(*) - count(case when isfinite(given_exposure) then 1 end) as missing_exposures,
    min(exposure) as least_exposure,
    {% else %}
    cast(null as double) as exposure,
    0 as missing_exposures,
    0 as least_exposure,
    {% endif %}
    {{ 'count(*) - count(sqlcut_holdout)' if columns.holdout else 0 }} as missing_holdouts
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
