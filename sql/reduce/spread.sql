-- The range and mean of each named column.
{% for name in names %}
select
    {{ loop.index0 }} as place,
    min({{ name }}) as low,
    max({{ name }}) as high,
    -- Scaled down by a power of two, so that the sum of any finite values is finite.
    sum({{ name }} * {{ (2.0 ** -64) | double }}) / count(*) * {{ (2.0 ** 64) | double }} as mean
from {{ relation }}
where isfinite({{ name }})
{{ 'union all' if not loop.last }}
{% endfor %}
