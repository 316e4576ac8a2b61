{#
The source's rows under sqlcut's names, with the given `scores` and `extra` columns (name to SQL over the source).
Scores are oriented, so that higher is always better. With `is_clean`, no row is checked.
#}
{% set profit = 'cast(' ~ columns.profit ~ ' as double)' if columns.profit else 'cast(null as double)' %}
with named as (
    select
        {{ columns.bad or 'case when isfinite(' ~ profit ~ ') then ' ~ profit ~ ' < 0 end' }} as sqlcut_bad,
        {{ columns.holdout or 'false' }} as sqlcut_holdout,
        cast({{ columns.weight or 1 }} as double) as weight,
        cast({{ columns.exposure or 'null' }} as double) as given_exposure,
        {{ columns.id or 'cast(null as varchar)' }} as account_id,
        {% if columns.period %}
        cast({{ columns.period }} as {{ period_type }}) as period,
        {% endif %}
        {% for segmentation in segmentations %}
        {{ segmentation.sql }} as segment_{{ loop.index0 }},
        {% endfor %}
        {% for score in scores %}
        {{ '-' if score.direction < 0 }}({{ score.sql }}) as score_{{ loop.index0 }},
        {{ score.is_special_sql }} as is_special_{{ loop.index0 }},
        {{ score.grade_sql if score.order else 'cast(null as varchar)' }} as grade_{{ loop.index0 }},
        {% endfor %}
        {% for scenario in scenarios %}
        {% set i = loop.index0 %}
        {% for key in ['good_accepted', 'bad_accepted', 'good_rejected', 'bad_rejected'] %}
        {{ scenario.sql(key) }} as {{ key }}_{{ i }},
        {% endfor %}
        {% endfor %}
        {% for name, sql in extra.items() %}
        {{ sql }} as {{ name | identifier }},
        {% endfor %}
        {{ profit }} as profit
    from source
    {% if where %}
    where cast({{ where }} as boolean)
    {% endif %}
),

classed as (
    select
        *,
        sqlcut_bad{{ ' = 1' if 'bad' in numeric_flags }} as is_bad,
        {{ 'coalesce(sqlcut_holdout' ~ (' = 1' if 'holdout' in numeric_flags else '') ~ ', false)' if columns.holdout else 'false' }} as is_holdout,
        {{ 'case when isfinite(given_exposure) then given_exposure else 0 end' if columns.exposure and not is_clean else 'given_exposure' }} as exposure
    from named
),

paid as (
    select
        {% for scenario in scenarios %}
        {% set i = loop.index0 %}
        {% if scenario.pays_on_rejection %}
        case
            when is_bad then bad_accepted_{{ i }} - bad_rejected_{{ i }}
            else good_accepted_{{ i }} - good_rejected_{{ i }}
        end as margin_{{ i }},
        case when is_bad then bad_rejected_{{ i }} else good_rejected_{{ i }} end as base_{{ i }},
        {% else %}
        {% if scenario.good_accepted == scenario.bad_accepted %}
        good_accepted_{{ i }} as margin_{{ i }},
        {% else %}
        case when is_bad then bad_accepted_{{ i }} else good_accepted_{{ i }} end as margin_{{ i }},
        {% endif %}
        cast(0 as double) as base_{{ i }},
        {% endif %}
        {% endfor %}
        *
    from classed
)

{% set has_payoffs -%}
true{% for scenario in scenarios %}{% if not scenario.is_constant %} and isfinite(margin_{{ loop.index0 }}){% endif %}{% endfor %}
{%- endset %}
select
    *,
    {% if is_clean %}
    true as is_usable,
    {% else %}
    {{ '(sqlcut_bad = 0 or sqlcut_bad = 1)' if 'bad' in numeric_flags else 'sqlcut_bad is not null' }}
    {% if 'holdout' in numeric_flags %}
    and coalesce(sqlcut_holdout, 0) in (0, 1)
    {% endif %}
    {% if columns.weight %}
    and weight > 0 and isfinite(weight)
    {% endif %}
    and {{ has_payoffs }} as is_usable,
    {% endif %}
    case
        when weight = 0 then 'zero_weight'
        when weight < 0 and isfinite(weight) then 'negative_weight'
        {% if 'bad' in numeric_flags %}
        when sqlcut_bad not in (0, 1) and isfinite(cast(sqlcut_bad as double)) then 'invalid_bad'
        {% endif %}
        {% if 'holdout' in numeric_flags %}
        when sqlcut_holdout not in (0, 1) then 'invalid_holdout'
        {% endif %}
        when not coalesce(isfinite(cast(sqlcut_bad as double)), false) then 'missing_outcome'
        when not coalesce(isfinite(weight), false) then 'missing_weight'
        when not coalesce({{ has_payoffs }}, false) then 'missing_payoff'
    end as fault
from paid
