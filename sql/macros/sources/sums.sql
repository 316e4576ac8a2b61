-- The last account of a file, against those above it.
-- One row per column.
with cells as (
    select
        sqlcut_row = {{ last }} as is_last,
        unnest({{ types | list | literal }}) as name,
        unnest([{% for at in range(types | length) %}c{{ at }} is null{{ ', ' if not loop.last }}{% endfor %}]) as is_missing,
        unnest([
            {% for type in types.values() %}
            {{ 'c%d' % loop.index0 if type in ('bigint', 'double') else 'null' }}::double{{ ',' if not loop.last }}
            {% endfor %}
        ]) as value
    from (
        select
            file_row_number,
            {% for name in types %}
            {{ name | identifier }}{{ ',' if not loop.last }}
            {% endfor %}
        from read_parquet({{ pattern | literal }}, hive_partitioning = false)
        where file_row_number between {{ first }} and {{ last }}
    ) as accounts (sqlcut_row{% for at in range(types | length) %}, c{{ at }}{% endfor %})
),

sums as (
    select
        name,
        bool_or(is_missing and is_last) and not bool_or(is_missing and not is_last) as is_gap,
        max(value) filter (where is_last and isfinite(value)) as last_value,
        sum(value) filter (where not is_last) as total,
        max(abs(value)) filter (where not is_last) as largest,
        count(*) filter (where not is_last and value <> 0) as terms
    from cells
    group by name
)

select
    name,
    is_gap,
    terms,
    abs(last_value) > largest as is_largest,
    is_largest or last_value <> round(last_value) as is_telling,
    abs(last_value) >= abs(total) / 2 as outweighs,
    -- A spreadsheet sums the values that it holds, and saves them rounded.
    last_value <> 0 and abs(last_value - total) <= abs(last_value) * if(is_largest, 1e-4, 1e-9) as is_sum
from sums
order by name
