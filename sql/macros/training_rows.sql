{# The usable training rows, as one predicate over the source's own columns. #}
{% set is_bad = 'cast(%s as boolean)' % columns.bad if columns.bad else '(%s < 0)' % columns.profit %}
{% if where %}cast({{ where }} as boolean) and {% endif %}
{% if columns.holdout %}not coalesce(cast({{ columns.holdout }} as boolean), false) and {% endif %}
{% if columns.weight %}isfinite(cast({{ columns.weight }} as double)) and cast({{ columns.weight }} as double) > 0 and {% endif %}
{% for scenario in scenarios if not scenario.is_constant %}
{% if scenario.good_accepted == scenario.bad_accepted and not scenario.pays_on_rejection %}
isfinite({{ scenario.sql('good_accepted') }}) and {% else %}
isfinite(case when {{ is_bad }} then {{ scenario.sql('bad_accepted') }} - {{ scenario.sql('bad_rejected') }} else {{ scenario.sql('good_accepted') }} - {{ scenario.sql('good_rejected') }} end) and {% endif %}
{% endfor %}
isfinite(cast({{ columns.bad or columns.profit }} as double))
