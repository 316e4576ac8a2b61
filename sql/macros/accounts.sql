{#
The source's rows under sqlcut's names, with the given `scores` and `extra` columns (name to SQL over the source).
Scores are oriented, so that higher is always better. With `is_clean`, no row is checked. `narrowed` is a further
filter on the source.
With an `inference`, a row whose outcome is unknown keeps part of its weight as a good, and has the `other` part as a bad.
#}
{% from 'macros/dates.sql' import real_date %}
{% import 'macros/outcomes.sql' as outcomes with context %}
{% set has_outcome_rules = job.maturity or job.rejects %}
{% set row = {
    'bad': 'sqlcut_bad' if columns.bad or not columns.went_bad else none, 'is_numeric': 'bad' in numeric_flags,
    'opened': 'opened', 'went_bad': columns.went_bad and 'went_bad', 'declined': columns.declined and 'sqlcut_declined'
} %}
{% set payoff_keys = ['good_accepted', 'bad_accepted', 'good_rejected', 'bad_rejected'] %}
{% set profit = 'cast(' ~ columns.profit ~ ' as double)' if columns.profit else 'cast(null as double)' %}
with named as (
    select
        {{ columns.bad or 'case when isfinite(' ~ profit ~ ') then ' ~ profit ~ ' < 0 end' }} as sqlcut_bad,
        {{ columns.holdout or 'false' }} as sqlcut_holdout,
        cast({{ columns.weight or 1 }} as double) as weight,
        cast({{ columns.weight or 1 }} as double) as given_weight,
        cast({{ columns.exposure or 'null' }} as double) as given_exposure,
        {{ columns.id or 'cast(null as varchar)' }} as account_id,
        {% if columns.period and period_type == 'date' %}
        {% set day %}cast({{ columns.period }} as date){% endset %}
        {{ real_date(day) }} as period,
        {% elif columns.period %}
        cast({{ columns.period }} as {{ period_type }}) as period,
        {% endif %}
        {% if job.maturity %}
        {{ real_date(columns.opened) }} as opened,
        {{ real_date(columns.went_bad) if columns.went_bad else 'cast(null as date)' }} as went_bad,
        {{ columns.went_bad or 'cast(null as date)' }} as given_went_bad,
        {{ label(columns.by) if columns.by else "'all'" }} as emergence_group,
        {% endif %}
        {% if job.rejects %}
        {{ columns.declined }} as sqlcut_declined,
        {% endif %}
        {% for score in given_scores if job.infers %}
        {{ outcomes.model_input(score) | trim }} as input_{{ loop.index0 }},
        {% endfor %}
        {% if knockouts %}
        -- DuckDB picks rows by a test much faster than it works out the test's value, hence each `case`.
        case{% for knockout in knockouts %} when {{ knockout.sql }} then true{% endfor %} else false end as is_knocked_out,
        case when false then false{% for knockout in knockouts if not knockout.is_new %} when {{ knockout.sql }} then true{% endfor %} else false end
            as is_knocked_out_today,
        case when true{% for knockout in knockouts %} and not {{ knockout.sql }}{% endfor %} then false else true end as is_hit_or_blank,
        {% else %}
        false as is_knocked_out,
        {% endif %}
        {% for knockout in knockouts %}
        {{ knockout.sql }} as hit_{{ loop.index0 }},
        {% if knockout.is_number %}
        cast({{ knockout.raw_sql }} as double) as flag_{{ loop.index0 }},
        {% endif %}
        {% endfor %}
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
        {% for key in payoff_keys %}
        {{ scenario.sql(key) }} as {{ key }}_{{ i }},
        {% endfor %}
        {% endfor %}
        {% for name, sql in extra.items() %}
        {{ sql }} as {{ name | identifier }},
        {% endfor %}
        {{ profit }} as profit
    from source
    {% if where or narrowed is defined %}
    where {{ ['cast(%s as boolean)' % where if where, narrowed | default] | select | join(' and ') }}
    {% endif %}
),

classed as (
    select
        *,
        {% if has_outcome_rules %}
        {{ outcomes.is_seen_bad(row) | trim }} as is_bad,
        {{ outcomes.is_declined(row) }} as is_declined,
        -- 0 for a good, 1 for a bad, 2 for a young account and 3 for a declined applicant.
        case
            when is_declined then 3
            when is_bad then 1
            {% if job.projects %}
            when opened > {{ mature_by | literal }} then 2
            {% endif %}
            {% if columns.bad or not columns.went_bad %}
            when is_bad is null then null
            {% endif %}
            else 0
        end as kind,
        {{ outcomes.outcome_fault(row) | trim }} as outcome_fault,
        {% else %}
        sqlcut_bad{{ ' = 1' if 'bad' in numeric_flags }} as is_bad,
        false as is_declined,
        {% endif %}
        {% if knockouts %}
        cast(is_knocked_out as integer) as input_{{ given_scores | length }},
        {% endif %}
        -- How many accounts the row stands for, and the weight of each.
        {{ 'case when weight between 1 and 1e15 then cast(floor(weight) as bigint) else 1 end' if job.has_counts else 1 }} as copies,
        {{ 'cast(1 as double)' if job.has_counts else 'weight' }} as whole_weight,
        {{ 'coalesce(sqlcut_holdout' ~ (' = 1' if 'holdout' in numeric_flags else '') ~ ', false)' if columns.holdout else 'false' }} as is_holdout,
        {{ 'case when isfinite(given_exposure) then given_exposure else 0 end' if columns.exposure and not is_clean else 'given_exposure' }} as exposure
    from named
),

{% if job.infers %}
inferred as (
    select
        classed.*,
        {% if inference %}
        {% set multiplier = (job.rejects.odds_multiplier if job.rejects else 1) | double %}
        case
            when classed.kind >= 2
                then coalesce(exp(least({{ outcomes.log_odds(inference.models) | indent(16) }}, 30))
                * {{ 'case when classed.kind = 3 then %s else 1 - young.share_seen end' % multiplier if job.projects else multiplier }}, 0)
            else 0
        end as bad_odds
        {% else %}
        0e0 as bad_odds
        {% endif %}
    from classed
    {% if inference and job.projects %}
    {{ outcomes.join_shares('classed') | indent }}
    {% endif %}
),

completed as (
    select
        inferred.* replace ({{ 'inferred.weight / (1 + bad_odds)' if inference else 'inferred.weight' }} as weight),
        inferred.weight * (bad_odds / (1 + bad_odds)) as other_weight,
        {% for scenario in scenarios %}
        bad_accepted_{{ loop.index0 }} - bad_rejected_{{ loop.index0 }} as other_margin_{{ loop.index0 }},
        bad_rejected_{{ loop.index0 }} as other_base_{{ loop.index0 }},
        {% endfor %}
        kind >= 2 as is_unknown
    from inferred
),

{% endif %}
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
    from {{ 'completed' if job.infers else 'classed' }}
)

{% set has_payoffs -%}
true{% for scenario in scenarios %}{% if not scenario.is_constant %} and isfinite(margin_{{ loop.index0 }})
{%- if job.infers %} and (not is_unknown or isfinite({{ payoff_keys | join('_%d + ' % loop.index0) }}_{{ loop.index0 }})){% endif %}
{%- endif %}{% endfor %}
{%- endset %}
select
    *,
    {% if is_clean %}
    {{ 'coalesce(opened <= %s, true)' % (job.maturity.as_of if job.projects else mature_by) | literal if job.maturity and census.usable < census.rows else 'true' }} as is_usable,
    {% else %}
    {{ 'outcome_fault is null' if has_outcome_rules else '(sqlcut_bad = 0 or sqlcut_bad = 1)' if 'bad' in numeric_flags else 'sqlcut_bad is not null' }}
    {% if 'holdout' in numeric_flags %}
    and coalesce(sqlcut_holdout, 0) in (0, 1)
    {% endif %}
    {% if columns.weight %}
    and given_weight > 0 and isfinite(given_weight){{ ' and given_weight = floor(given_weight)' if job.has_counts }}
    {% endif %}
    and {{ has_payoffs }} as is_usable,
    {% endif %}
    case
        {% if job.maturity %}
        when outcome_fault = 'after_as_of' then outcome_fault
        {% endif %}
        when given_weight = 0 then 'zero_weight'
        when given_weight < 0 and isfinite(given_weight) then 'negative_weight'
        {% if job.has_counts %}
        when given_weight <> floor(given_weight) then 'fractional_count'
        {% endif %}
        {% if 'bad' in numeric_flags and not has_outcome_rules %}
        when sqlcut_bad not in (0, 1) and isfinite(cast(sqlcut_bad as double)) then 'invalid_bad'
        {% endif %}
        {% if 'holdout' in numeric_flags %}
        when sqlcut_holdout not in (0, 1) then 'invalid_holdout'
        {% endif %}
        {% if has_outcome_rules %}
        when outcome_fault is not null then outcome_fault
        {% else %}
        when not coalesce(isfinite(cast(sqlcut_bad as double)), false) then 'missing_outcome'
        {% endif %}
        when not coalesce(isfinite(weight), false) then 'missing_weight'
        when not coalesce({{ has_payoffs }}, false) then 'missing_payoff'
    end as fault
from paid
