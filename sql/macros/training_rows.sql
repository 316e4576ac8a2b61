{# The usable training rows, as one predicate over the source's own columns. #}
{% from 'macros/dates.sql' import real_date %}
{% import 'macros/outcomes.sql' as outcomes with context %}
{% set by_profit %}case when isfinite(cast({{ columns.profit }} as double)) then {{ columns.profit }} < 0 end{% endset %}
{% set row = {
    'bad': columns.bad or (none if columns.went_bad else by_profit),
    'is_numeric': 'bad' in numeric_flags,
    'opened': columns.opened and real_date(columns.opened),
    'went_bad': columns.went_bad and real_date(columns.went_bad),
    'closed': columns.closed and real_date(columns.closed),
    'term': columns.term and 'cast(%s as double)' % columns.term,
    'declined': columns.declined,
} %}
{% set is_bad | trim %}
{% if has_outcome_rules %}
{{ outcomes.is_seen_bad(row) }}
{% elif columns.bad %}
cast({{ columns.bad }} as boolean)
{% else %}
({{ columns.profit }} < 0)
{% endif %}
{% endset %}
{% if where %}cast({{ where }} as boolean) and {% endif %}
{% if columns.holdout %}not coalesce(cast({{ columns.holdout }} as boolean), false) and {% endif %}
{% if columns.weight %}isfinite(cast({{ columns.weight }} as double)) and cast({{ columns.weight }} as double) > 0 and {% endif %}
{% for scenario in scenarios if not scenario.is_constant %}
{% if scenario.cash %}
isfinite(cast({{ columns.exposure }} as double){% for key in scenario.cash.ranges if key != 'lgd' %} + {{ scenario.cash.sql[key] }}{% endfor %}) and {% elif scenario.good_accepted == scenario.bad_accepted and not scenario.pays_on_rejection %}
isfinite({{ scenario.sql('good_accepted') }}) and {% else %}
isfinite(case when {{ is_bad }} then {{ scenario.sql('bad_accepted') }} - {{ scenario.sql('bad_rejected') }} else {{ scenario.sql('good_accepted') }} - {{ scenario.sql('good_rejected') }} end) and {% endif %}
{% if has_outcome_rules and job.infers and not scenario.cash %}
(not {{ outcomes.is_unknown(row, is_bad) }} or isfinite({{ scenario.sql('good_accepted') }} + {{ scenario.sql('bad_accepted') }} + {{ scenario.sql('good_rejected') }} + {{ scenario.sql('bad_rejected') }})) and {% endif %}
{% endfor %}
{% if has_outcome_rules %}
{{ outcomes.outcome_fault(row) | trim }} is null
{% else %}
isfinite(cast({{ columns.bad or columns.profit }} as double))
{% endif %}
