-- Published figures that are NaN or infinite.
{% for mart in marts if mart.doubles %}
select
    {{ mart.name | literal }} as place,
    {{ mart.doubles | literal }}[list_position(flaws, true)] || ' is not finite' as finding
from (
    select [{% for name in mart.doubles %}not isfinite({{ name | identifier }}){{ ', ' if not loop.last }}{% endfor %}] as flaws
    from {{ ref(mart.name) }}
) as checked
where list_contains(flaws, true)
{{ 'union all' if not loop.last }}
{% endfor %}
