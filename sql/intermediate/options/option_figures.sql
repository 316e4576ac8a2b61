-- What each option does on the training rows and on the holdout, and the limits that it breaks.
-- One row per option.
{% from 'macros/holdout_limits.sql' import breaches with context %}
{% set max_share = job.refer.max_share if job.refer else none %}
with totals as (
    select
        option_id,
        scenario_id,
        is_holdout,
        fsum(case when choice = 2 then weight else 0 end) as outright,
        fsum(case when choice = 1 then weight else 0 end) as referred,
        fsum(share * weight) as accepted,
        sum(case when choice > 0 then accounts else 0 end) as lent_accounts,
        fsum(case when is_bad then share * weight else 0 end) as accepted_bad,
        fsum(case when is_bad then share * inferred else 0 end) as inferred_bads,
        fsum(share * exposure) as accepted_exposure,
        fsum(case when choice = 3 then share * weight else 0 end) as tested,
        fsum(case when choice = 3 and is_bad then share * weight else 0 end) as tested_bads,
        fsum(case when choice = 3 then share * margin else 0 end) as tested_margin,
        sum(case when choice = 3 then accounts else 0 end) as testable_accounts,
        0 - fsum(case when is_bad then share * margin else 0 end) as losses,
        fsum(share * margin) - {{ (job.refer.cost if job.refer else 0) | double }} * referred + 0 as added,
        added + fsum(base) as profit
    from {{ ref('option_parts') }}
    group by option_id, scenario_id, is_holdout
),

judged as (
    select
        totals.*,
        books.accounts,
        books.all_applicants,
        books.slack,
        case
            -- One cut-off is tested as in the table `cutoffs`.
            when is_holdout then {{ breaches("case when option_rules.kind in ('today', 'as_decided', 'cutoff') then 2 / sqrt(both_samples) else 2.33 end", max_share) | indent(12) }}
            else nullif(concat_ws(
                '; ',
                {{ breaches(0, max_share) | indent(16) }},
                {% for limit in job.limits if not limit.per %}
                case
                    when {{ limit.side }} * ({{ limit.amount }} - {{ limit.value | double }}) > 1e-9 * {{ limit.value | double }}
                        then format('{:,.0f} against a {{ limit.key }} of {:,.0f}', {{ limit.amount }}, {{ limit.value | double }})
                end,
                {% endfor %}
                null
            ), '')
        end as breach
    from totals
    inner join {{ ref('option_books') }} as books using (scenario_id, is_holdout)
    inner join {{ ref('option_rules') }} using (option_id)
)

select
    rules.* replace (case when rules.status = 'ok' and trained.breach is not null then 'breaks_limit' else rules.status end as status),
    trained.slack,
    trained.lent_accounts,
    case when rules.test_share is not null then trained.tested end as test_accounts,
    case when trained.testable_accounts >= {{ job.output.min_group }} then trained.tested_bads end as test_bads,
    case when trained.testable_accounts >= {{ job.output.min_group }} then 0 - trained.tested_margin end as test_cost,
    -- Woolf's standard error of a log odds.
    case
        when least(test_bads, trained.tested - test_bads) > 0.01
            then exp(1.959963984540054 * sqrt(1 / test_bads + 1 / (trained.tested - test_bads)))
    end as test_factor,
    {% for prefix, sample in [('', 'trained'), ('holdout_', 'held')] %}
    {{ sample }}.accounts as {{ prefix }}accounts,
    {{ sample }}.all_applicants as {{ prefix }}applicants,
    {{ sample }}.outright as {{ prefix }}accepted,
    {{ sample }}.referred as {{ prefix }}referred,
    {{ ratio(sample ~ '.accepted', sample ~ '.all_applicants') }} as {{ prefix }}accept_rate,
    {{ ratio(sample ~ '.referred', sample ~ '.all_applicants') }} as {{ prefix }}refer_rate,
    {{ ratio(sample ~ '.accepted_bad', sample ~ '.accepted') }} as {{ prefix }}bad_rate,
    {{ ratio(sample ~ '.losses', sample ~ '.accepted_exposure') }} as {{ prefix }}loss_rate,
    {{ sample }}.accepted_exposure as {{ prefix }}accepted_exposure,
    {{ sample }}.added as {{ prefix }}added,
    {{ sample }}.profit as {{ prefix }}profit,
    {{ ratio(sample ~ '.profit', sample ~ '.all_applicants') }} as {{ prefix }}profit_per_applicant,
    {{ inferred_share(sample ~ '.inferred_bads', sample ~ '.accepted_bad') }} as {{ prefix }}inferred_share,
    {{ sample }}.breach as {{ prefix }}breach,
    leads.{{ prefix }}gain as {{ prefix }}profit_vs_today,
    leads.{{ prefix }}gain_se as {{ prefix }}profit_vs_today_se,
    {% for name in ['swap_in', 'swap_out', 'swap_in_bad_rate', 'swap_out_bad_rate'] %}
    leads.{{ prefix }}{{ name }},
    {% endfor %}
    {% endfor %}
    leads.tested_gain
from {{ ref('option_rules') }} as rules
left join judged as trained on rules.option_id = trained.option_id and not trained.is_holdout
left join judged as held on rules.option_id = held.option_id and held.is_holdout
left join {{ ref('option_leads') }} as leads on rules.option_id = leads.option_id
