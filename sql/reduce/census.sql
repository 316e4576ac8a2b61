-- The usable rows, counted apart from any score.
-- One row per segment, class and sample. Segmentation -1 is the whole book, counted only when there is no other.
{% from 'macros/helpers.sql' import label %}
{% from 'macros/scans.sql' import total, total_weight, weighted with context %}
{% for k in range(segmentations | length) or [-1] %}
select
    {{ k }} as segmentation,
    {{ label('segment_' ~ k) if k >= 0 else "'all'" }} as segment,
    is_bad,
    is_holdout,
    count(*) as accounts,
    {{ total_weight() }} as weight,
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
from accounts
where is_usable
group by {{ 'segment_' ~ k ~ ', ' if k >= 0 }}is_bad, is_holdout
{{ 'union all' if not loop.last }}
{% endfor %}
