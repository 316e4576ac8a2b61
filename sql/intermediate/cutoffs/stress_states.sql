-- Each training curve under each bad rate and loss multiplier: what a good's and a bad's margins are multiplied by.
with rates as (
    select distinct
        curve_id,
        {% if job.stress.bad_rates %}
        unnest({{ job.stress.bad_rates | literal }}) as book_bad_rate
        {% else %}
        least(0.99, unnest([0.75, 1, 1.5, 2]) * bad_factor / per_bad_share) as book_bad_rate
        {% endif %}
    from {{ ref('curves') }}
    where not is_holdout and ranked_accounts > 0 and per_good_share is not null and per_bad_share is not null
)

select
    row_number() over (order by curve_id, rates.book_bad_rate, losses.loss_multiplier) as state,
    curve_id,
    rates.book_bad_rate,
    losses.loss_multiplier,
    (1 - rates.book_bad_rate) * curves.per_good_share / curves.good_factor as good_weight,
    rates.book_bad_rate * curves.per_bad_share / curves.bad_factor as bad_weight,
    bad_weight * losses.loss_multiplier as loss_weight,
    good_weight * curves.base_of_goods + bad_weight * curves.base_of_bads as base,
    curves.slack * greatest(good_weight, loss_weight) as slack
from rates
inner join {{ ref('curves') }} using (curve_id)
cross join (select distinct unnest({{ job.stress.loss_multipliers | literal }}) as loss_multiplier) as losses
