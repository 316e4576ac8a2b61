-- What the census says of the whole book.
select
    coalesce(sum(census.accounts), 0) as usable,
    coalesce(sum(census.accounts) filter (where census.is_holdout), 0) as held_out,
    sum(census.unknown_accounts) as unknown_accounts,
    sum(census.missing_exposures) as missing_exposures,
    min(census.least_exposure) as least_exposure,
    sum(census.missing_holdouts) as missing_holdouts
from {{ ref('census') }}
where census.segmentation <= 0
