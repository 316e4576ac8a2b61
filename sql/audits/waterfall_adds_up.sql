-- Waterfalls whose steps, with the rows that are not usable, do not add up to the source, or that accept other rows than the chosen cut-off.
with steps as (
    select
        score,
        scenario,
        sum(accounts + coalesce(holdout_accounts, 0)) as accounts,
        sum(accounts) filter (where name = 'accepted') as accepted_accounts
    from {{ ref('waterfall') }}
    group by score, scenario
),

unusable as (
    select score, sum(accounts) as accounts
    from {{ ref('exclusions') }}
    where reason not in ('missing_score', 'special_code')
    group by score
)

select
    chosen.score || ', ' || chosen.scenario as place,
    concat(
        steps.accounts, ' rows in the steps and ', coalesce(unusable.accounts, 0), ' left out, of {{ profile.rows }}; ',
        steps.accepted_accounts, ' accepted, against ', chosen.accepted_accounts
    ) as finding
from {{ ref('cutoffs') }} as chosen
left join steps using (score, scenario)
left join unusable using (score)
where
    chosen.is_chosen and chosen.segment_by = 'all' and (
        steps.accounts + coalesce(unusable.accounts, 0) is distinct from {{ profile.rows }}
        or steps.accepted_accounts <> chosen.accepted_accounts
    )
