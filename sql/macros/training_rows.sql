{# The usable training rows, as one predicate over the source's own columns. #}
{% import 'macros/outcomes.sql' as outcomes with context %}
{% set row = dict(columns, is_numeric='bad' in numeric_flags) %}
{% if not (columns.bad or columns.went_bad) %}
{% set row = dict(row, bad='case when isfinite(cast(%s as double)) then %s < 0 end' % (columns.profit, columns.profit)) %}
{% endif %}
{% set is_bad = outcomes.is_seen_bad(row) | trim if has_outcome_rules else 'cast(%s as boolean)' % columns.bad if columns.bad else '(%s < 0)' % columns.profit %}
{% if where %}cast({{ where }} as boolean) and {% endif %}
{% if columns.holdout %}not coalesce(cast({{ columns.holdout }} as boolean), false) and {% endif %}
{% if columns.weight %}isfinite(cast({{ columns.weight }} as double)) and cast({{ columns.weight }} as double) > 0 and {% endif %}
{% for scenario in scenarios if not scenario.is_constant %}
{% if scenario.good_accepted == scenario.bad_accepted and not scenario.pays_on_rejection %}
isfinite({{ scenario.sql('good_accepted') }}) and {% else %}
isfinite(case when {{ is_bad }} then {{ scenario.sql('bad_accepted') }} - {{ scenario.sql('bad_rejected') }} else {{ scenario.sql('good_accepted') }} - {{ scenario.sql('good_rejected') }} end) and {% endif %}
{% if has_outcome_rules and job.infers %}
(not {{ outcomes.is_unknown(row, is_bad) }} or isfinite({{ scenario.sql('good_accepted') }} + {{ scenario.sql('bad_accepted') }} + {{ scenario.sql('good_rejected') }} + {{ scenario.sql('bad_rejected') }})) and {% endif %}
{% endfor %}
{{ outcomes.outcome_fault(row) | trim ~ ' is null' if has_outcome_rules else 'isfinite(cast(%s as double))' % (columns.bad or columns.profit) }}
