sources:
  - name: lender
    config:
      meta:
        external_location: "read_parquet('../{name}/*/*.parquet')"
    tables:
      - name: cards
  - name: sqlcut
    config:
      meta:
        external_location: "read_parquet('../../out/dbt/sqlcut/current/{name}.parquet')"
    tables:
      - name: warnings

models:
  - name: scored_accounts
    columns:
      - name: account_id
        data_tests: [unique, not_null]
  - name: credit_policy
    columns:
      - name: cutoff
        data_tests: [not_null]
      - name: status
        data_tests:
          - accepted_values:
              arguments:
                values: [ok]
  - name: warnings
    columns:
      - name: run_id
        data_tests:
          - relationships:
              arguments:
                to: ref('cutoffs')
                field: run_id
