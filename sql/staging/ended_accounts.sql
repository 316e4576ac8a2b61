-- Between steps 2 and 3, for cash flows: what each loan that has ended earned, from its own amount, rate, term and ending.
-- One row per classed account. Figures are per unit lent until the profit, and NULL for a loan whose ending is unknown.
{% from 'macros/cash_flows.sql' import loan_profit with context %}
with timed as (
    select
        *,
        case when is_unknown then null when is_bad then bad_age else least(coalesce(closed_age, term), term) end as ending_age,
        {% for i, cash in cash_scenarios %}
        case
            when is_unknown then null
            when is_bad then least(greatest(bad_age - {{ cash.arrears_months }}, 0), term)
            else least(coalesce(closed_age, term), term)
        end as payments_{{ i }},
        rate_{{ i }} / 12 as monthly_rate_{{ i }},
        funding_rate_{{ i }} / 12 as monthly_funding_{{ i }},
        ln(1 + greatest(rate_{{ i }}, 0) / 12) as log_growth_{{ i }},
        -ln(1 + greatest(funding_rate_{{ i }}, -1) / 12) as log_discount_{{ i }},
        -- What a year of the whole amount earns, after funding, servicing and capital.
        rate_{{ i }} - funding_rate_{{ i }} - servicing_{{ i }} - capital_{{ i }} * (hurdle_{{ i }} - funding_rate_{{ i }}) as net_rate_{{ i }},
        coalesce(isfinite(given_exposure{% for key in cash.ranges if key != 'lgd' %} + {{ key }}_{{ i }}{% endfor %}), false) as has_terms_{{ i }}{{ ',' if not loop.last }}
        {% endfor %}
    from {{ ref('classed_accounts') }}
),

compounded as (
    select
        *,
        {% for i, cash in cash_scenarios %}
        exp(log_growth_{{ i }} * term) as full_growth_{{ i }},
        exp(log_growth_{{ i }} * payments_{{ i }}) as growth_{{ i }},
        exp(log_discount_{{ i }} * payments_{{ i }}) as discount_{{ i }},
        {% endfor %}
        case
            when given_exposure < 0 and isfinite(given_exposure) then 'odd_terms'
            {% for i, cash in cash_scenarios %}
            {% for key, (low, high) in cash.ranges.items() %}
            when {{ key }}_{{ i }} not between {{ low | double }} and {{ high | double }} and isfinite({{ key }}_{{ i }}) then 'odd_terms'
            {% endfor %}
            {% endfor %}
            {% for i, cash in cash_scenarios %}
            when not has_terms_{{ i }} then case when is_declined then 'declined_without_terms' else 'missing_payoff' end
            {% endfor %}
            {% for i, cash in cash_scenarios if 'lgd' in cash.ranges %}
            -- A good that has ended needs no lgd, so a loss that is recorded only on default will do for a finished book.
            when (is_bad or is_unknown) and not coalesce(isfinite(lgd_{{ i }}), false) then 'missing_lgd'
            {% endfor %}
        end as terms_fault
    from timed
),

amortised as (
    select
        *,
        {% for i, cash in cash_scenarios %}
        case
            when monthly_rate_{{ i }} < 1e-9 then 1e0 / term
            else monthly_rate_{{ i }} * full_growth_{{ i }} / (full_growth_{{ i }} - 1)
        end as instalment_{{ i }},
        case
            when monthly_rate_{{ i }} < 1e-9 then 1 - payments_{{ i }} / term
            else (full_growth_{{ i }} - growth_{{ i }}) / (full_growth_{{ i }} - 1)
        end as owed_{{ i }},
        -- The present value of 1 with each payment.
        case
            when abs(monthly_funding_{{ i }}) < 1e-9 then payments_{{ i }}
            else (1 - discount_{{ i }}) / monthly_funding_{{ i }}
        end as annuity_{{ i }}{{ ',' if not loop.last }}
        {% endfor %}
    from compounded
),

valued as (
    select
        *,
        {% for i, cash in cash_scenarios %}
        -- Balance-years: each month's opening balance, discounted, over 12. The payments and what is still owed are
        -- worth the amount lent plus the margin over funding on those years. With no margin, the sum is taken directly.
        case
            when abs(monthly_rate_{{ i }} - monthly_funding_{{ i }}) > 1e-8
                then (instalment_{{ i }} * annuity_{{ i }} + discount_{{ i }} * owed_{{ i }} - 1) / (monthly_rate_{{ i }} - monthly_funding_{{ i }})
            when monthly_rate_{{ i }} < 1e-9 then payments_{{ i }} * (1 - (payments_{{ i }} - 1) / (2 * term))
            else (full_growth_{{ i }} * annuity_{{ i }} - payments_{{ i }} / (1 + monthly_rate_{{ i }})) / (full_growth_{{ i }} - 1)
        end / 12 as years_{{ i }},
        -- A bad's last balance: discounted from its last payment, and from the month of the recovery.
        case when is_bad then owed_{{ i }} * discount_{{ i }} else 0 end as defaulted_{{ i }},
        case
            when is_bad then owed_{{ i }} * exp(log_discount_{{ i }} * (ending_age + {{ cash.recovery_months }})) else 0
        end as recoverable_{{ i }}{{ ',' if not loop.last }}
        {% endfor %}
    from amortised
),

lost as (
    select
        *,
        {% for i, cash in cash_scenarios %}
        case when is_bad then defaulted_{{ i }} - (1 - lgd_{{ i }}) * recoverable_{{ i }} else 0 end as loss_{{ i }}{{ ',' if not loop.last }}
        {% endfor %}
    from valued
)

select
    *,
    {% for i, cash in cash_scenarios %}
    {{ loan_profit(i, 'years_' ~ i, 'loss_' ~ i) }} as own_profit_{{ i }}{{ ',' if not loop.last }}
    {% endfor %}
from lost
