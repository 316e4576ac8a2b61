-- How many groups each protected attribute has.
select
    {% for attribute in attributes %}
    count(distinct attribute_{{ loop.index0 }}) as groups_{{ loop.index0 }}{{ ',' if not loop.last }}
    {% endfor %}
from ({{ staged }}) as staged
