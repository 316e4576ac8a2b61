-- The most profitable cut-off on the whole book's training rows under new, constant payoffs. One row.
-- It is the best bin edge, and exact unless a cut-off inside some wide bin could beat it, or tie and be stricter.
{% from 'analyst/lookups.sql' import answer_columns, number, totals_of with context %}
create macro best_cutoff(
    score, good_accepted, bad_accepted, good_rejected := 0, bad_rejected := 0, population_bad_rate := null
) as table
with asked as (
    select
        score as asked_score,
        {% for payoff in ['good_accepted', 'bad_accepted', 'good_rejected', 'bad_rejected'] %}
        case
            when isfinite({{ number(payoff) }}) then {{ number(payoff) }}
            else error('{{ payoff }} must be a finite number.')
        end as asked_{{ payoff }},
        {% endfor %}
        case
            when population_bad_rate is null or ({{ number('population_bad_rate') }} > 0 and {{ number('population_bad_rate') }} < 1)
                then {{ number('population_bad_rate') }}
            else error('population_bad_rate must lie between 0 and 1.')
        end as asked_rate
),

totals as (
    {{ totals_of('(select asked_score from asked)') | indent }}
),

book as materialized (
    select
        totals.* exclude (good_factor, bad_factor, applicants, profit_reject_all, profit_accept_all),
        coalesce((1 - asked_rate) * per_good_share, 1) as per_good,
        coalesce(asked_rate * per_bad_share, 1) as per_bad,
        per_good * good_weight + per_bad * bad_weight as applicants,
        per_good * (asked_good_accepted - asked_good_rejected) as good_margin,
        per_bad * (asked_bad_accepted - asked_bad_rejected) as bad_margin,
        per_good * good_weight * asked_good_rejected + per_bad * bad_weight * asked_bad_rejected as base,
        {{ rounding_slack('abs(good_margin) * good_weight + abs(bad_margin) * bad_weight + 0.01 * abs(base)') }} as slack
    from totals
    cross join asked
    where totals.scenario_id = 0
),

candidates as not materialized (
    select
        bins.*,
        book.slack,
        book.base + book.good_margin * bins.cum_good_weight + book.bad_margin * bins.cum_bad_weight as profit,
        greatest(0, -book.good_margin) * bins.good_weight + greatest(0, -book.bad_margin) * bins.bad_weight as losses,
        -- A cut-off inside a wide bin does best if the bin's losses all lie below it. If every account in the bin
        -- gains, none can match the bin's edge.
        case
            when losses > 0 or book.good_margin = 0 or book.bad_margin = 0 then profit + losses
        end as ceiling
    from sqlcut_internal.bins
    inner join book on bins.pool = book.pool
),

best as (
    select max(profit) as best_profit from candidates
),

verdict as (
    select
        arg_max({'low': low, 'accounts': cum_accounts, 'goods': cum_good_weight, 'bads': cum_bad_weight, 'profit': profit}, low)
            filter (where profit >= best_profit - slack) as winner,
        max(ceiling) as best_ceiling,
        coalesce(bool_or(ceiling > best_profit + slack), false) as may_be_beaten,
        max(low) filter (where ceiling is not null) as strictest_rival
    from candidates
    cross join best
    where greatest(profit, ceiling) >= best_profit - slack
),

figures as (
    select
        book.*,
        winner.low,
        winner.accounts as cum_accounts,
        winner.profit,
        best_ceiling,
        book.per_good * winner.goods as accepted_good,
        book.per_bad * winner.bads as accepted_bad,
        not may_be_beaten and coalesce(strictest_rival < winner.low, true) as is_exact
    from verdict
    cross join book
)

select
    figures.run_id,
    figures.job,
    figures.score,
    {{ answer_columns() | indent }},
    base + good_margin * most_good_weight + bad_margin * most_bad_weight as profit_accept_all,
    case when is_exact then profit else greatest(profit, best_ceiling) end as profit_at_most
from figures
