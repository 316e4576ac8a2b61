-- The rows that a score leaves out. Before any score is trained, a job may have none.
-- One row per score and reason, with one offending value where the reason is an error.
{% for j in range(scores | length) or [0] %}
select
    {{ j }} as score_id,
    reason,
    count(*) as accounts,
    min(offender) as lowest_value,
    max(offender) as highest_value
from (
    select
        case
            when fault is not null then fault
            {% if scores %}
            when is_special_{{ j }} then 'special_code'
            when score_{{ j }} is null and grade_{{ j }} is not null then 'unknown_grade'
            {% endif %}
            else 'missing_score'
        end as reason,
        case fault
            when 'negative_weight' then cast(weight as varchar)
            when 'invalid_bad' then cast(sqlcut_bad as varchar)
            when 'invalid_holdout' then cast(sqlcut_holdout as varchar)
            else {{ 'grade_%d' % j if scores else 'cast(null as varchar)' }}
        end as offender
    from {{ relation }}
    where fault is not null{{ ' or not coalesce(isfinite(score_%d), false)' % j if scores }}
) as left_out
group by reason
{{ 'union all' if not loop.last }}
{% endfor %}
