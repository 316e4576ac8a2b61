-- How the training loans ended, for a unit lent under scenario `i`.
-- One row per term and class.
{% from 'macros/sums.sql' import counted with context %}
select
    term,
    is_bad,
    {{ counted() }} as accounts,
    fsum(weight * given_exposure) as lent,
    fsum(weight * given_exposure * years_{{ i }} / term) as years_per_month,
    fsum(weight * given_exposure * defaulted_{{ i }}) as defaulted,
    fsum(weight * given_exposure * recoverable_{{ i }}) as recoverable
from ({{ staged }}) as staged
where not is_holdout and given_exposure > 0
group by term, is_bad
