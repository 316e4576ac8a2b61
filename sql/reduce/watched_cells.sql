-- What is watched over time, in one pass: each score that is a probability, and then each characteristic.
-- One row per such `place`, period, sample and value. A probability's `number` is its cell, and only it has `is_bad`.
{% from 'macros/placing.sql' import cell, to_three_digits with context %}
{% set first = probabilities | length %}
with staged as (
    {% filter indent %}{% with scores = [] %}{% include 'macros/accounts.sql' %}{% endwith %}{% endfilter %}

),

counted as (
    select
        *,
        -- Among young accounts, those with an outcome are no fair sample. So only a finished window is seen.
        is_usable and not is_knocked_out and not is_declined{{ ' and age >= horizon' if job.maturity }} as is_seen
    from staged
    -- Drift needs no outcome and no payoff.
    where is_usable or (fault in ('missing_outcome', 'missing_payoff', 'young') and isfinite(given_weight))
),

placed as (
    select
        places.place,
        {{ 'period' if columns.period else 'cast(null as varchar)' }} as period,
        is_holdout,
        copies,
        given_weight,
        whole_weight,
        case when places.place < {{ first }} then is_bad end as is_bad,
        case places.place
            {% for each in probabilities %}
            when {{ loop.index0 }} then case
                when is_seen and isfinite(watched_{{ loop.index0 }})
                    then {{ cell('%d * watched_%d' % (each.score.direction, loop.index0), edges[loop.index0]) | indent(20) }}
            end
            {% endfor %}
            {% for each in characteristics %}
            {% if not each.is_categorical %}
            when {{ first + loop.index0 }} then {{ to_three_digits('watched_%d' % (first + loop.index0)) | indent(12) }}
            {% endif %}
            {% endfor %}
            when -1 then cast(null as double)
        end as number,
        case places.place
            {% for each in characteristics %}
            {% if each.is_categorical %}
            when {{ first + loop.index0 }} then cast(watched_{{ first + loop.index0 }} as varchar)
            {% endif %}
            {% endfor %}
            when -1 then cast(null as varchar)
        end as label,
        case places.place
            {% for each in probabilities %}
            when {{ loop.index0 }} then {{ '1 - ' if each.score.kind == 'probability_good' }}watched_{{ loop.index0 }}
            {% endfor %}
            when -1 then cast(null as double)
        end as pd
    from counted
    inner join (
        select 0 as place
        {% for place in range(1, first + characteristics | length) %}
        union all
        select {{ place }} as place
        {% endfor %}
    ) as places on true
)

select
    place,
    period,
    is_holdout,
    is_bad,
    number,
    label,
    cast(sum(copies) as bigint) as accounts,
    sum(given_weight) as weight,
    sum(given_weight * whole_weight) as weight_square,
    sum(given_weight * pd) as pd_weight
from placed
where place >= {{ first }} or number is not null
group by place, period, is_holdout, is_bad, number, label
