-- The applicants by when they came and when they were seen to go bad: what was known on any first day of a month.
-- One row per score, step, group, month from which they are whole months old, month of going bad, and whether declined.
{% from 'macros/backtest.sql' import step with context %}
{% from 'macros/outcomes.sql' import both_sums with context %}
{% for score in scores %}
select
    {{ loop.index0 }} as score_id,
    step,
    emergence_group,
    is_declined,
    -- Months are counted from January 1970.
    date_diff('month', date '1970-01-01', opened) as opened_month,
    day(opened) = 1 as is_from_first_day,
    case when is_bad then {{ "date_diff('month', date '1970-01-01', went_bad - 1) + 1" if columns.went_bad else 0 }} end as bad_month,
    min(score_{{ loop.index0 }}) as low,
    {{ 'sum(weight * input_%d) / sum(weight)' % loop.index0 if job.infers else '0e0' }} as input,
    sum(weight * whole_weight) as square,
    sum(weight * {{ 'exposure' if columns.exposure else 0 }}) as exposure,
    count(case when not coalesce(true{% for scenario in scenarios %}{{ ' and isfinite(good_accepted_%d + bad_accepted_%d)' % (loop.index0, loop.index0) if not scenario.is_constant }}{% endfor %}, false) then 1 end) as unpriced,
    {{ both_sums() | indent }}
from (
    select
        *,
        {{ step(loop.index0) | indent(8) }} as step
    from {{ ref('seen_accounts') }}
    where is_usable
) as stepped
group by 2, 3, 4, 5, 6, 7
{{ 'union all' if not loop.last }}
{% endfor %}
