{# What each decision rule accepts and earns in each sample, from the table `counts`, and the limits that it breaks on the holdout. #}
{% from 'macros/holdout_limits.sql' import breaches with context %}
with totals as (
    select
        decision,
        is_holdout,
        cast(sum(accounts) as bigint) as accounts,
        fsum(applicants) as applicants,
        fsum(all_applicants) as all_applicants,
        fsum(accepted) as accepted,
        fsum(case when is_bad then accepted else 0 end) as accepted_bad,
        fsum(accepted_exposure) as accepted_exposure,
        fsum(losses) as losses,
        fsum(loss_square) as loss_square,
        fsum(profit) as profit,
        fsum(profit_accept_all) as profit_accept_all,
        fsum(moment_0) as moment_0,
        fsum(moment_1) as moment_1,
        fsum(moment_2) as moment_2,
        {{ ratio('sum(applicants) filter (where is_bad)', 'sum(applicants)') }} as bad_share,
        coalesce({{ ratio('sum(moment_0) filter (where not is_bad)', 'sum(applicants) filter (where not is_bad)') }}, 1) as good_row_weight,
        coalesce({{ ratio('sum(moment_0) filter (where is_bad)', 'sum(applicants) filter (where is_bad)') }}, 1) as bad_row_weight
    from {{ counts }}
    group by decision, is_holdout
),

means as (
    select
        *,
        {{ ratio('profit', 'applicants') }} as mean,
        {{ ratio('sqrt(greatest(moment_2 - 2 * mean * moment_1 + mean * mean * moment_0, 0))', 'applicants') }} as mean_error,
        coalesce(bad_share, 0) as book_bad_rate,
        coalesce({{ ratio('loss_square * accepted_bad', 'losses * losses') }}, 1) as unevenness,
        {{ ratio('sum(applicants) over (partition by decision)', 'sum(applicants) filter (where not is_holdout) over (partition by decision)') }} as both_samples
    from totals
)

select
    *,
    case when is_holdout then {{ breaches() | indent }} end as breach
from means
