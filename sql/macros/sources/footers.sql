-- What the footers of parquet files say of their rows. Two files that differ in it are not copies.
-- One row per file that has rows.
with stored_columns as (
    select
        file_name,
        path_in_schema,
        sum(row_group_num_rows) as accounts,
        sum(stats_null_count) as missing,
        min(try_cast(stats_min_value as double)) as least_number,
        max(try_cast(stats_max_value as double)) as greatest_number,
        min(stats_min_value) filter (where try_cast(stats_min_value as double) is null) as first_text,
        max(stats_max_value) filter (where try_cast(stats_max_value as double) is null) as last_text
    from parquet_metadata({{ patterns | literal }})
    group by file_name, path_in_schema
)

select
    file_name as path,
    max(accounts) as accounts,
    sum(hash(path_in_schema, missing, least_number, greatest_number, first_text, last_text)) as ranges
from stored_columns
group by file_name
