-- Made-up applicants, from a file of texts. One row for each whose values fit the types that the run had.
select
    {% for name, type in columns.items() %}
    try_cast(value_{{ loop.index0 }} as {{ type }}) as {{ name | identifier }},
    {% endfor %}
    place as sqlcut_case
from read_parquet({{ path | literal }}, hive_partitioning = false)
where
    true
    {% for type in columns.values() %}
    and (value_{{ loop.index0 }} is null or try_cast(value_{{ loop.index0 }} as {{ type }}) is not null)
    {% endfor %}
