-- The conditions of [alerts] that this run breaks. Periods with too few accounts to judge raise none.
-- Key: alert, score, scenario, period
{% set settings = job.alerts %}
with periods as (
    {% if columns.period %}
    select distinct score, cast(stability.period as varchar) as period, psi, auc
    from {{ ref('stability') }}
    where greatest(accounts, no_score_accounts) >= {{ job.cutoffs.min_accounts }}
    {% if settings.periods == 'latest' %}
        and stability.period is not null
    qualify dense_rank() over (partition by score order by {{ in_time_order('stability.period', 'desc') }}) = 1
    {% endif %}
    {% else %}
    select '' as score, '' as period, 0e0 as psi, 0e0 as auc where false
    {% endif %}
),

aucs as (
    select score, period, auc from periods
    union all
    select score, unnest(['training', 'holdout']) as period, unnest([auc, holdout_auc]) as auc
    from {{ ref('score_quality') }}
    where segment_by = 'all'
),

raised as (
    select
        'max_psi' as alert,
        score,
        cast(null as varchar) as scenario,
        period,
        psi as value,
        printf('PSI is %.3f, above %s', psi, {{ settings.max_psi | string | literal }}) as finding
    from periods
    where psi > {{ settings.max_psi | literal }}
    union all
    select
        'min_auc' as alert,
        score,
        null as scenario,
        period,
        auc as value,
        printf('AUC is %.3f, below %s', auc, {{ settings.min_auc | string | literal }}) as finding
    from aucs
    where auc < {{ settings.min_auc | literal }}
    {% if settings.cutoff_moved %}
    union all
    select
        'cutoff_moved' as alert,
        score,
        scenario,
        null as period,
        latest.cutoff as value,
        'the cut-off is ' || coalesce(printf('%.6g', latest.cutoff), latest.policy, 'missing') || ', and the last run had '
        || coalesce(
            printf('a near-optimal range of %.6g to %.6g', before.near_optimal_low, before.near_optimal_high),
            before.policy, 'none'
        ) as finding
    from {{ ref('cutoffs') }} as latest
    inner join {{ ref('previous_cutoffs') }} as before
        using (score, scenario)
    where
        latest.is_chosen and latest.segment_by = 'all'
        and latest.cutoff is distinct from before.cutoff
        and not coalesce(latest.policy = 'accept_all' and before.policy = 'accept_all', false)
        and not coalesce(latest.cutoff between before.near_optimal_low and before.near_optimal_high, false)
    {% endif %}
)

select
    alert,  -- The key of [alerts] that is broken.
    score,  -- Name of the score in the job file.
    scenario,  -- The scenario, for `cutoff_moved`.
    period,  -- The period as text, or `training` or `holdout` for a whole sample.
    value,  -- The figure that breaks the condition.
    finding  -- The same in words.
from raised
order by alert, score, scenario, period
