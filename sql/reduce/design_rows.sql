-- The response and the design columns of one part of a model, for reading in batches.
-- One row per training account that the part learns from.
{% from 'macros/models/expressions.sql' import holds, line %}
select
    {% for column in design %}
    {% if column.kind == 'line' %}
    {{ line(column, features[column.feature]) }} as column_{{ loop.index0 }},
    {% else %}
    coalesce({{ holds(column, features[column.feature]) }}, false) as column_{{ loop.index0 }},
    {% endif %}
    {% endfor %}
    is_bad,
    weight,
    {{ margin }} as margin,
    coalesce(exposure, 0) as exposure
from ({{ staged }}) as staged
where
    not is_holdout
    {% if part != 'default' %}
    and {{ 'is_bad' if part == 'loss' else 'not is_bad' }}
    {% endif %}
