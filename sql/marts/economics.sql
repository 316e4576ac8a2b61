-- Where each score band's profit comes from, under each scenario of cash flows. Money is a present value at the loans' opening.
-- Key: score, scenario, band
with flows as (
    select
        *,
        interest + fees - losses - costs - funding - capital_cost as profit
    from {{ ref('band_flows') }}
)

select
    curves.score,  -- Name of the score in the job file.
    curves.scenario,  -- Name of the scenario.
    bands.band,  -- The band of `strategy_table`, for the whole book.
    {{ lowest('bands.low', 'bands.high') }} as score_low,  -- Lowest score in the band.
    {{ highest('bands.low', 'bands.high') }} as score_high,  -- Highest score in the band.
    {{ unoriented('bands.low') }} as cutoff,  -- The cut-off that accepts this band and all better ones.
    flows.accounts,  -- Number of rows in the band.
    flows.lent,  -- The amount lent.
    flows.interest,  -- Interest paid, at each loan's `rate`.
    flows.fees,  -- Fees paid at the start.
    flows.losses,  -- The bads' last balances, less what is recovered of them.
    flows.costs,  -- The `cost` of making the loans, and their `servicing`.
    flows.funding,  -- The `funding_rate` on the balances, while the loans pay.
    flows.capital_cost,  -- What capital must earn above the `funding_rate`, to reach the `hurdle`.
    flows.profit,  -- Interest and fees, less losses, costs, funding and the cost of capital.
    flows.mean_life,  -- Months for which a loan pays, weighted by the amount lent.
    flows.mean_apr,  -- The yearly rate earned on the balances, so that a longer loan counts for more. NULL if no loan made a payment.
    {{ ratio('flows.profit + flows.capital_due', 'flows.capital_years') }} as raroc,  -- Yearly return on the capital held. It equals the hurdle where profit is 0. NULL without `capital`.
    flows.break_even_apr,  -- The one yearly rate for all the band's loans at which profit would be 0, if they ended as they do. NULL if no rate from 0 to 5,000% does it.
    {{ inferred_share('bands.bad_inferred', 'bands.bads') }} as inferred_share  -- Of the band's bads, the share that is expected and has not been seen.
from flows
inner join {{ ref('bands') }} on flows.curve_id = bands.curve_id and flows.band = bands.band
inner join {{ ref('curves') }} on flows.curve_id = curves.curve_id
order by flows.curve_id, bands.band
