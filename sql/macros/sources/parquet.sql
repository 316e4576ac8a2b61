-- The rows of several parquet files, matched by column name.
{% for changes, paths in groups.items() %}
{% if not loop.first %}
union all by name
{% endif %}
select
    *
    {% if changes %}
    replace (
        {% for change in changes %}
        {{ change.sql }} as {{ change.name | identifier }}{{ ',' if not loop.last }}
        {% endfor %}
    )
    {% endif %}
    {% if file_column %}
    , replace(filename[{{ shared_folder | length + 1 }}:], '\', '/') as {{ file_column | identifier }}
    {% endif %}
from read_parquet(
    {{ paths | literal }},
    {% if ignore_folders %}
    hive_partitioning = false,
    {% elif folder_types %}
    hive_types = {
        {% for key, type in folder_types.items() %}
        {{ key | literal }}: '{{ "VARCHAR" if key in changes | map(attribute="name") else type }}'{{ ',' if not loop.last }}
        {% endfor %}
    },
    {% endif %}
    union_by_name = {{ (not is_uniform) | literal }}
)
{% endfor %}
