-- How many values each segment column, and the period, takes among the first rows. It catches an id column early.
select
    {% for name in names %}
    count(distinct {{ name }}) as {{ name }}{{ ',' if not loop.last }}
    {% endfor %}
from (select {{ names | join(', ') }} from {{ ref('accounts') }} limit {{ rows }}) as head
