-- New lending under each option, month by month, if each month's applicants are like those of the book's latest twelve months.
-- Money is the month's own, and is not discounted, except for `lifetime_profit`. The loans already on the book are not in it.
-- Key: option, scenario, month
with months as (
    -- In month m there is one month's lending of each age from 0 to m - 1.
    select
        flows.option_id,
        months.month,
        {% for name in [
            'booked', 'referred', 'lent', 'balance', 'interest', 'fees', 'losses', 'costs', 'funding', 'capital_cost', 'profit', 'lifetime_profit'
        ] %}
        fsum(flows.{{ name }} order by flows.age) as {{ name }},
        {% endfor %}
        max(flows.accounts) as accounts,
        max(flows.inferred_share) as inferred_share
    from range(1, {{ job.plan.months + 1 }}) as months (month)
    inner join {{ ref('plan_flows') }} as flows on months.month > flows.age
    group by flows.option_id, months.month
)

select
    rules.option,  -- Its name in `options`.
    rules.scenario,  -- Name of the scenario.
    cast(months.month as integer) as month,  -- From 1 to plan.months. A loan makes its first payment in the month after it is booked.
    months.booked,  -- Loans made in the month, outright or after review.
    months.referred,  -- Applicants sent to an underwriter.
    months.lent,  -- The amount lent in the month.
    months.balance,  -- What is owed at the month's end. A bad's balance stays until it goes bad.
    months.interest,  -- Interest paid.
    months.fees,  -- Fees on the month's new loans.
    months.losses,  -- The balances that went bad, less what will be recovered of them.
    months.costs,  -- The `cost` of the new loans, the reviews, and `servicing`.
    months.funding,  -- The `funding_rate` on the balances, and on the recoveries still awaited.
    months.capital_cost,  -- What capital must earn above the `funding_rate`, to reach the `hurdle`.
    months.profit,  -- Interest and fees, less losses, costs, funding and the cost of capital.
    sum(months.profit) over (partition by months.option_id order by months.month) as cumulative_profit,  -- `profit` up to and with this month.
    months.lifetime_profit,  -- What the month's new loans earn over their whole lives, as a present value, like `profit` in `options`.
    months.accounts,  -- Number of rows of those twelve months that the option accepts or refers. Its figures rest on them.
    months.inferred_share,  -- Of their bads, the share that is expected and has not been seen.
    dates.latest as latest_opened  -- The last day of those twelve months: the book's latest `maturity.opened`.
from months
inner join {{ ref('option_rules') }} as rules on months.option_id = rules.option_id
cross join {{ ref('plan_dates') }} as dates
order by months.option_id, months.month
