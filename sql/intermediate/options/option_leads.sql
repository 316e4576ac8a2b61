-- What each option earns over its rival, and who changes sides. Only those accounts add noise to the gain.
-- One row per pair of `option_pairs` that has a rival.
{% set least = job.output.min_group %}
select
    option_id,
    {% for prefix, sample in [('', 'not is_holdout'), ('holdout_', 'is_holdout')] %}
    fsum(more_lent * margin - more_cost * weight) filter (where {{ sample }}) + 0 as {{ prefix }}gain,
    sqrt(
        sum(greatest(0, more_lent * more_lent * square + row_weight * more_cost * (more_cost * weight - 2 * more_lent * margin)))
        filter (where {{ sample }})
        {% if inference %}
        -- The model's error in the inferred bads. That among those who are taken on is not set off against the others'.
        {% for moved in ['greatest(more_lent, 0)', 'least(more_lent, 0)'] %}
        + power({{ inference.usual_error | double }} * sum({{ moved }} * inferred_loss) filter (where {{ sample }}), 2)
        {% endfor %}
        {% endif %}
    ) as {{ prefix }}gain_se,
    {% for name, moved in {'swap_in': 'greatest(more_lent, 0)', 'swap_out': 'greatest(-more_lent, 0)'}.items() %}
    fsum({{ moved }} * weight) filter (where {{ sample }}) + 0 as {{ prefix }}{{ name }},
    case
        when sum(accounts) filter (where {{ sample }} and {{ moved }} > 0) >= {{ least }}
            then fsum({{ moved }} * weight * cast(is_bad as integer)) filter (where {{ sample }}) / nullif({{ prefix }}{{ name }}, 0)
    end as {{ prefix }}{{ name }}_bad_rate,
    {% endfor %}
    {% endfor %}
    -- A holdout whose bads are mostly inferred repeats the training rows, and tests nothing.
    case
        when coalesce(sum(abs(more_lent) * (weight - 2 * inferred)) filter (where is_holdout and is_bad), 0) >= 0 then holdout_gain
    end as tested_gain
from {{ ref('option_parts') }}
where rival_id is not null
group by option_id
