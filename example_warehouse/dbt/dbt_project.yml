name: lender
profile: lender
require-dbt-version: ">=1.10.5"

flags:
  send_anonymous_usage_stats: false
  warn_error_options:
    silence: [ConfigTargetPathDeprecation, ConfigLogPathDeprecation]

# Everything that is built goes to the repository's out/ folder. dbt prefers flags to these keys, and says so.
target-path: ../../out/dbt/target
log-path: ../../out/dbt/logs

models:
  lender:
    +materialized: table
