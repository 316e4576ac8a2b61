-- One table of one or more runs. A column that a run lacks is NULL, and one whose type changed takes the wider type.
select * from read_parquet({{ files | literal }}, union_by_name = true, hive_partitioning = false)
