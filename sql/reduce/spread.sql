-- The range of each named column's finite values, and their mean. Parquet's statistics can answer the quick form.
{% for name in names %}
select
    {{ loop.index0 }} as place,
    {% if not quick %}
    -- Scaled down by a power of two, so that the sum of any finite values is finite.
    sum({{ name }} * {{ (2.0 ** -64) | double }}) / count(*) * {{ (2.0 ** 64) | double }} as mean,
    {% endif %}
    min({{ name }}) as low,
    max({{ name }}) as high
from {{ relation }}
{% if not quick %}
where
    isfinite({{ name }})
    {% if job.maturity %}
    and is_usable
    {% endif %}
{% endif %}
{{ 'union all' if not loop.last }}
{% endfor %}
