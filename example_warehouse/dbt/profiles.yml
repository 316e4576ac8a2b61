lender:
  target: local
  outputs:
    local:
      type: duckdb
      path: ../../out/dbt/warehouse.duckdb
      external_root: ../../out/dbt
      config_options:
        autoinstall_known_extensions: false
