-- Keys that more than one row of a published table has.
{% for mart in marts %}
select
    {{ mart.name | literal }} as place,
    concat_ws(', ', {{ mart.key | map('identifier') | join(', ') }}) || ' occurs ' || count(*) || ' times' as finding
from {{ ref(mart.name) }}
group by {{ mart.key | map('identifier') | join(', ') }}
having count(*) > 1
{{ 'union all' if not loop.last }}
{% endfor %}
