-- Step 1, name: the job's expressions under sqlcut's names. Scores are oriented, so that higher is always better.
-- One row per source row that passes source.where.
{% from 'macros/dates.sql' import real_date %}
select
    {% if columns.bad %}
    {{ columns.bad }} as sqlcut_bad,
    {% elif columns.profit %}
    case when isfinite(cast({{ columns.profit }} as double)) then cast({{ columns.profit }} as double) < 0 end as sqlcut_bad,
    {% else %}
    cast(null as boolean) as sqlcut_bad,
    {% endif %}
    {{ columns.holdout or 'false' }} as sqlcut_holdout,
    {{ columns.declined or 'false' }} as sqlcut_declined,
    {% if job.rejects and job.rejects.test %}
    coalesce(cast({{ columns.test }} as boolean) and not coalesce(cast({{ columns.declined }} as boolean), false), false) as is_test,
    {% endif %}
    cast({{ columns.weight or 1 }} as double) as given_weight,
    cast({{ columns.exposure or 'null' }} as double) as given_exposure,
    {{ columns.id or 'cast(null as varchar)' }} as account_id,
    {% if columns.period %}
    {% set period %}cast({{ columns.period }} as {{ period_type }}){% endset %}
    {{ real_date(period) if period_type == 'date' else period }} as period,
    {% endif %}
    {% if job.maturity %}
    {% set went_bad = columns.went_bad or 'cast(null as date)' %}
    {{ real_date(columns.opened) }} as opened,
    {{ real_date(went_bad) }} as went_bad,
    {{ went_bad }} as given_went_bad,
    {{ real_date(columns.closed) if columns.closed else 'cast(null as date)' }} as closed,
    cast({{ columns.term or 'null' }} as double) as given_term,
    {{ label(columns.by) | indent if columns.by else "'all'" }} as emergence_group,
    {% endif %}
    {% for k, segmentation in enumerate(segmentations) %}
    {{ segmentation.sql }} as segment_{{ k }},
    {% endfor %}
    {% for j, score in enumerate(scores | default(given_scores)) %}
    {{ '-' if score.direction < 0 }}({{ score.sql }}) as score_{{ j }},
    {{ score.is_special_sql }} as is_special_{{ j }},
    {{ score.grade_sql if score.order else 'cast(null as varchar)' }} as grade_{{ j }},
    {% endfor %}
    {% for j, score in enumerate(risk_inputs) if job.infers %}
    {% filter trim | indent %}{% include 'macros/model_input.sql' %}{% endfilter %} as input_{{ j }},
    {% endfor %}
    {% for i, scenario in enumerate(scenarios) %}
    {% if scenario.cash %}
    {% for key, sql in scenario.cash.sql.items() %}
    {{ sql }} as {{ key }}_{{ i }},
    {% endfor %}
    {% else %}
    {{ scenario.sql('good_accepted') }} as good_accepted_{{ i }},
    {{ scenario.sql('bad_accepted') }} as bad_accepted_{{ i }},
    {% endif %}
    {{ scenario.sql('good_rejected') }} as good_rejected_{{ i }},
    {{ scenario.sql('bad_rejected') }} as bad_rejected_{{ i }},
    {% endfor %}
    {% for i, knockout in enumerate(knockouts) %}
    {{ knockout.sql }} as hit_{{ i }},
    {% if knockout.is_number %}
    cast({{ knockout.raw_sql }} as double) as flag_{{ i }},
    {% endif %}
    {% endfor %}
    {% if knockouts %}
    -- DuckDB picks rows by a test much faster than it works out the test's value, hence each `case`.
    case{% for each in knockouts %} when {{ each.sql }} then true{% endfor %} else false end as is_knocked_out,
    case when false then false{% for each in knockouts if not each.is_new %} when {{ each.sql }} then true{% endfor %} else false end as is_knocked_out_today,
    case when true{% for each in knockouts %} and not {{ each.sql }}{% endfor %} then false else true end as is_hit_or_blank,
    {% else %}
    false as is_knocked_out,
    {% endif %}
    {% for name, sql in (extra | default({})).items() %}
    {{ sql }} as {{ name | identifier }},
    {% endfor %}
    cast({{ columns.profit or 'null' }} as double) as profit
from source
where
    cast({{ where or 'true' }} as boolean)
    {% if narrowed is defined %}
    and {{ narrowed }}
    {% endif %}
