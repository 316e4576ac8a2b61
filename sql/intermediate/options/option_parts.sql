-- Each option's accounts by what it and its rival do with them.
-- One row per pair of `option_pairs`, sample, class and pair of choices.
{% from 'macros/options.sql' import share_lent with context %}
with summed as (
    select
        option_id,
        pairs.rival_id,
        scenario_id,
        cells.is_holdout,
        cells.is_bad,
        cells.choices[option_id + 1] as choice,
        cells.choices[pairs.rival_id + 1] as rival_choice,
        {% for name in ['weight', 'exposure', 'margin', 'square', 'base', 'inferred', 'exposure_square', 'exposure_margin'] %}
        fsum(cells.{{ name }}) as {{ name }},
        {% endfor %}
        sum(cells.accounts) as accounts
    from {{ ref('option_pairs') }} as pairs
    inner join {{ ref('option_rules') }} using (option_id)
    inner join {{ ref('option_cells') }} as cells using (scenario_id)
    group by all
)

select
    summed.*,
    case when is_bad then books.bad_row_weight else books.good_row_weight end as row_weight,
    {{ share_lent('choice', 'own.test_share') | indent }} as share,
    share - {{ share_lent('rival_choice', 'rival.test_share') | indent }} as more_lent,
    -- What the reviews cost for each account, over the rival's.
    {{ (job.refer.cost if job.refer else 0) | double }} * (cast(choice = 1 as integer) - cast(rival_choice = 1 as integer)) as more_cost,
    coalesce(max(case when not is_bad then margin / nullif(weight, 0) end) over both_classes, 0) as mean_good_margin,
    -- What lending to the inferred bads loses, over lending to as many goods.
    case when is_bad and inferred > 0 then inferred * (mean_good_margin - margin / weight) else 0 end as inferred_loss
from summed
inner join {{ ref('option_books') }} as books using (scenario_id, is_holdout)
inner join {{ ref('option_rules') }} as own on summed.option_id = own.option_id
left join {{ ref('option_rules') }} as rival on summed.rival_id = rival.option_id
window both_classes as (partition by summed.option_id, is_holdout, choice, rival_choice)
