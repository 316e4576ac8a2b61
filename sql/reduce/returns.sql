-- Profit per unit of exposure among the training rows, in steps of 0.001, and of 0.1% beyond a return of 1.
-- One row per segment, class and step. Segmentation -1 is the whole book, counted only when there is no other.
{% from 'macros/sums.sql' import measures with context %}
{% for k in range(segmentations | length) or [-1] %}
(
    with stepped as (
        select
            *,
            profit / exposure as unit_return,
            case
                when is_bad and unit_return >= 0 then 0
                when unit_return <= -1 then -1001
                when unit_return > 1 then 1000 + floor(1000 * ln(unit_return))
                else floor(1000 * unit_return)
            end as step
        from {{ ref('scored_accounts') }}
        where is_usable and not is_holdout and not is_knocked_out and exposure > 0
    )

    select
        {{ k }} as segmentation,
        {{ label('segment_' ~ k) | indent(8) if segmentations else "'all'" }} as segment,
        is_bad,
        step,
        {{ measures.weight }} as weight,
        fsum(weight * unit_return) as total_return
    from stepped
    group by
        {% if segmentations %}
        segment_{{ k }},
        {% endif %}
        is_bad,
        step
)
{{ 'union all' if not loop.last }}
{% endfor %}
