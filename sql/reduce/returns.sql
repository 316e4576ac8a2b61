-- Profit per unit of exposure among the training rows, in steps of 0.001, and of 0.1% beyond a return of 1.
-- One row per segment, class and step. Segmentation -1 is the whole book, counted only when there is no other.
{% from 'macros/sums.sql' import total, total_weight, weighted with context %}
{% for k in range(segmentations | length) or [-1] %}
select
    {{ k }} as segmentation,
    {{ label('segment_' ~ k) if k >= 0 else "'all'" }} as segment,
    is_bad,
    step,
    {{ total_weight() }} as weight,
    {{ total(weighted('unit_return')) }} as total_return
from (
    select
        *,
        case
            when is_bad and unit_return >= 0 then 0
            when unit_return <= -1 then -1001
            when unit_return > 1 then 1000 + floor(1000 * ln(unit_return))
            else floor(1000 * unit_return)
        end as step
    from (
        select
            *,
            profit / exposure as unit_return
        from {{ ref('scored_accounts') }}
        where is_usable and not is_holdout and exposure > 0{{ ' and not is_knocked_out' if knockouts }}
    ) as lent
) as stepped
group by {{ 'segment_' ~ k ~ ', ' if k >= 0 }}is_bad, step
{{ 'union all' if not loop.last }}
{% endfor %}
