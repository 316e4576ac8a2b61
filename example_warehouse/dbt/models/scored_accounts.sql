-- One row per card account, with its score and outcome. It is written as parquet, for sqlcut to read.
{{ config(materialized='external') }}

select
    account_id,
    points,
    defaulted = 1 as is_bad,
    margin_12m as profit,
    opened_year = 2023 as is_holdout
from {{ source('lender', 'cards') }}
