-- The applicants by decision and reason, with those whose segment or score the run never saw.
-- The run's range of scores is of those who passed the knock-outs, so only they are held to it.
{% set score = "case when coalesce(%s, 'below_cutoff') = 'below_cutoff' then %s end" % (names.reason | identifier, names.score | identifier) %}
select
    {{ names.decision | identifier }} as decision,
    {{ names.reason | identifier }} as reason,
    count(*) as applicants,
    {% if seen %}
    count(case when {{ score }} < {{ seen.low | double }} or {{ score }} > {{ seen.high | double }} then 1 end) as outside,
    {% set low, high = seen.far %}
    count(case when {{ score }} < {{ low | double }} or {{ score }} > {{ high | double }} then 1 end) as far_outside,
    {% endif %}
    {{ 'count(case when %s then 1 end)' % names.is_unseen_segment | identifier if 'is_unseen_segment' in names else 0 }} as unseen
from {{ relation }}
group by 1, 2
