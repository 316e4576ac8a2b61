-- The area under each population's ROC curve, with ties counting half, and DeLong's variance.
-- One row per population with both classes. Pairs within a wide bin also count half, which is off by at most half of them.
-- Only what has been seen counts, since inferred outcomes follow from the scores themselves.
{% from 'macros/bins.sql' import seen with context %}
with placed as (
    select
        population_id,
        {% for class in ['good', 'bad'] %}
        {{ seen('running.', class) }} / curves.seen_{{ class }}s as {{ class }}_share,
        {{ class }}_share / curves.seen_{{ class }}s{{ ' * running.%s_weight_square / nullif(running.%s_weight, 0)' % (class, class) if columns.weight }}
            as {{ class }}_square,
        ({{ seen('running.cum_', class) }} - curves.fixed_seen_{{ class }}s) / curves.seen_{{ class }}s - {{ class }}_share / 2
            as {{ class }}s_above,
        {% endfor %}
        -- The share of the other class that an account in this bin is ranked rightly against.
        1 - bads_above as good_placement,
        goods_above as bad_placement,
        running.low < running.high as is_wide
    from {{ ref('running') }}
    inner join {{ ref('curves') }} using (population_id)
    where
        running.position > 0 and curves.scenario_id = 0 and curves.status = 'ok'
        and curves.seen_goods > 1e-9 * curves.seen_bads
),

summed as (
    select
        population_id,
        {% for class in ['good', 'bad'] %}
        sum({{ class }}_square) as {{ class }}_0,
        sum({{ class }}_square * {{ class }}_placement) as {{ class }}_1,
        sum({{ class }}_square * {{ class }}_placement * {{ class }}_placement) as {{ class }}_2,
        {% endfor %}
        least(1, fsum(bad_share * bad_placement)) as auc,
        sum(case when is_wide then good_share * bad_share / 2 else 0 end) as auc_error_bound
    from placed
    group by population_id
)

select
    population_id,
    auc,
    auc_error_bound,
    case when greatest(good_0, bad_0) < 1 - 1e-9 then sqrt(greatest(
        0,
        (good_2 - 2 * auc * good_1 + auc * auc * good_0) / (1 - good_0)
        + (bad_2 - 2 * auc * bad_1 + auc * auc * bad_0) / (1 - bad_0)
    )) end as auc_se
from summed
