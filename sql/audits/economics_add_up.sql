-- Bands whose cash flows, summed part by part in a scan of their own, are not the accounts and the profit of the bins.
select
    concat_ws(', ', score, scenario, 'band ' || band) as place,
    'the parts of economics do not add up to the profit in strategy_table' as finding
from {{ ref('strategy_table') }} as bands
left join {{ ref('economics') }} using (score, scenario, band)
where
    bands.segment_by = 'all'
    and scenario in ({% for scenario in scenarios if scenario.cash %}{{ scenario.name | literal }}{{ ', ' if not loop.last }}{% endfor %})
    and not coalesce(
        economics.accounts = bands.accounts
        and abs(economics.profit - bands.profit) <= 1e-9 * (economics.lent + economics.interest + economics.costs),
        false
    )
