-- How many steps of premium each rejected training row of the group needs to be accepted, in bands of steps.
-- One row per band; band -1 holds every other row.
{% from 'macros/sums.sql' import counted, reweighted, total with context %}
with needs as (
    select
        in_group,
        is_accepted,
        copies,
        {{ 'not is_knocked_out' if knockouts else 'true' }} as is_eligible,
        {{ reweighted(good_weight, bad_weight) }} as weight,
        -- Accepting must earn more than rejecting, both on a good loan and in expectation. A tie is not enough.
        greatest(floor(
            greatest(-loan_gain, loan_loss - loan_score * (loan_gain + loan_loss)) / {{ step | double }} + 1e-6
        ) + 1, 1) as steps
    from ({{ staged }}) as staged
    where is_known and not is_holdout
)

select
    in_group,
    is_accepted,
    is_eligible,
    case
        when in_group and is_eligible and not is_accepted and steps > {{ low | double }} and steps <= {{ high | double }}
            then floor((steps - {{ low | double }} - 1) / {{ width | double }})
        else -1
    end as band,
    {{ total('weight') }} as weight,
    {{ counted() }} as accounts,
    min(steps) as fewest_steps,
    max(steps) as most_steps
from needs
group by 1, 2, 3, 4
