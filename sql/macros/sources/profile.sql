-- What each column holds in the first rows, for `sqlcut init`.
-- One row per column.
with first_rows as materialized (
    select * from source limit {{ rows }}
)

{% for name in names %}
{% if not loop.first %}
union all
{% endif %}
select
    {{ loop.index0 }} as position,
    count(distinct {{ name | identifier }}) as distinct_values,
    min({{ name | identifier }})::varchar as lowest,
    max({{ name | identifier }})::varchar as highest
from first_rows
{% endfor %}
order by position
