-- Design rows written to small files, each of which is one batch. Compressing them would cost more than it saves.
copy (
{{ rows }}
) to {{ folder }} (
    format parquet,
    compression uncompressed,
    dictionary_size_limit 0,
    row_group_size 65536,
    file_size_bytes '24MB',
    per_thread_output true
)
