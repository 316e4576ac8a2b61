-- How many rows hold a value of each term that the model has no coefficient for.
-- One row for the training rows and one for the held-out rows.
{% from 'macros/models/expressions.sql' import holds, is_missing %}
select
    is_holdout,
    {% for term in terms %}
    {% set feature = features[term.feature] %}
    count(
        case
            {% for column in term.columns + ((term.reference,) if term.reference else ()) %}
            {% if column.kind == 'line' %}
            when not ({{ is_missing(feature) }}) then null
            {% else %}
            when {{ holds(column, feature) }} then null
            {% endif %}
            {% endfor %}
            {% if not term.reference %}
            when not ({{ is_missing(feature) }}) then null
            {% endif %}
            else 1
        end
    ) as unknown_{{ loop.index0 }},
    {% endfor %}
    count(*) as accounts
from ({{ staged }}) as staged
group by is_holdout
