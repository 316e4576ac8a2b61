-- The rows of several parquet files, matched by column name.
{% for widened, paths in groups.items() %}
{% if not loop.first %}
union all by name
{% endif %}
select
    *
    {% if widened %}
    replace (
        {% for name in widened %}
        {{ name | identifier }}::double as {{ name | identifier }}{{ ',' if not loop.last }}
        {% endfor %}
    )
    {% endif %}
from read_parquet(
    {{ paths | literal }},
    {% if ignore_folders %}
    hive_partitioning = false,
    {% endif %}
    union_by_name = {{ (not is_uniform) | literal }}
)
{% endfor %}
