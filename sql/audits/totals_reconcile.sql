-- Published totals that disagree with counts taken from the source by other scans.
with binned as (
    select
        score,
        segment_by,
        sum(accounts) as accounts,
        sum(applicants) as applicants,
        sum(profit) as profit,
        sum(slack) as slack
    from (
        select
            populations.score,
            populations.segment_by,
            score_bins.accounts,
            score_bins.good_weight + score_bins.bad_weight as applicants,
            {% set observed = scenarios | length - 1 %}
            {{ 'good_margin_%d + bad_margin_%d' % (observed, observed) if columns.profit else 0 }} as profit,
            {{ '1e-9 * (good_gross_%d + bad_gross_%d)' % (observed, observed) if columns.profit else 0 }} as slack
        from (
            select * from {{ ref('score_bins') }}
            {% if counts_unranked %}
            union all by name
            select * from {{ ref('unranked_totals') }} where side <> 'exclude'
            {% endif %}
        ) as score_bins
        inner join {{ ref('populations') }} using (population_id)
    ) as bins
    group by score, segment_by
),

left_out as (
    select
        score,
        sum(accounts) as accounts
    from {{ ref('exclusions') }}
    group by score
),

trained as (
    select score, segment_by, segment, scenario, fixed_accounts, ranked_accounts from {{ ref('curves') }} where not is_holdout
),

counted as (
    select * from {{ ref('segment_stats') }} where segment_by = 'all'
)

select
    score || ' by ' || segment_by as place,
    coalesce(binned.accounts, 0) || ' rows counted and ' || coalesce(left_out.accounts, 0) || ' left out, of {{ profile.rows }}'
        as finding
from (select distinct score, segment_by from {{ ref('populations') }}) as expected
left join binned using (score, segment_by)
left join left_out using (score)
where coalesce(binned.accounts, 0) + coalesce(left_out.accounts, 0) <> {{ profile.rows }}
union all
select
    binned.score || ' by ' || binned.segment_by as place,
    'weight or profit in the bins differs from the source''s' as finding
from binned
cross join counted
where
    binned.accounts = counted.accounts
    and not coalesce(
        abs(binned.applicants - counted.applicants) <= 1e-9 * counted.applicants
        and abs(binned.profit - coalesce(counted.profit_mean, 0) * counted.applicants) <= binned.slack,
        false
    )
union all
select
    concat_ws(', ', score, segment_by, segment, scenario) as place,
    'the curve does not end with every account accepted' as finding
from {{ ref('profit_curve') }}
inner join trained using (score, segment_by, segment, scenario)
group by score, segment_by, segment, scenario
having max(accepted_accounts) is distinct from max(trained.fixed_accounts + trained.ranked_accounts)
union all
select
    concat_ws(', ', score, segment_by, segment, scenario) as place,
    'the bands do not add up to the accounts' as finding
from {{ ref('strategy_table') }}
inner join trained using (score, segment_by, segment, scenario)
group by score, segment_by, segment, scenario
having sum(accounts) is distinct from max(trained.ranked_accounts)
