-- Published totals that disagree with counts taken from the source by other scans.
with books as (
    select
        score,
        segment_by,
        sum(accounts) as accounts,
        sum(applicants) as applicants,
        sum(profit) as profit,
        sum(slack) as slack
    from (
        select
            pools.score,
            pools.segment_by,
            score_bins.accounts,
            score_bins.good_weight + score_bins.bad_weight as applicants,
            {% set observed = scenarios | length - 1 %}
            {{ 'good_margin_%d + bad_margin_%d' % (observed, observed) if columns.profit else 0 }} as profit,
            {{ '1e-9 * (good_gross_%d + bad_gross_%d)' % (observed, observed) if columns.profit else 0 }} as slack
        from score_bins
        inner join pools using (pool)
    ) as binned
    group by score, segment_by
),

left_out as (
    select
        score,
        sum(accounts) as accounts
    from published.exclusions
    group by score
),

counted as (
    select * from published.segment_stats where segment_by = 'all'
)

select
    score || ' by ' || segment_by as place,
    coalesce(books.accounts, 0) || ' rows counted and ' || coalesce(left_out.accounts, 0) || ' left out, of {{ rows }}'
        as finding
from (select distinct score, segment_by from pools) as expected
left join books using (score, segment_by)
left join left_out using (score)
where coalesce(books.accounts, 0) + coalesce(left_out.accounts, 0) <> {{ rows }}
union all
select
    books.score || ' by ' || books.segment_by as place,
    'weight or profit in the bins differs from the source''s' as finding
from books
cross join counted
where
    books.accounts = counted.accounts
    and not coalesce(
        abs(books.applicants - counted.applicants) <= 1e-9 * counted.applicants
        and abs(books.profit - coalesce(counted.profit_mean, 0) * counted.applicants) <= books.slack,
        false
    )
union all
select
    concat_ws(', ', score, segment_by, segment, scenario) as place,
    'the curve does not end with every account accepted' as finding
from published.profit_curve
group by score, segment_by, segment, scenario
having max(accepted_accounts) is distinct from max(accounts)
union all
select
    concat_ws(', ', score, segment_by, segment, scenario) as place,
    'the bands do not add up to the accounts' as finding
from published.strategy_table
inner join (select distinct score, segment_by, segment, scenario, accounts as total from published.cutoffs) as totals
    using (score, segment_by, segment, scenario)
group by score, segment_by, segment, scenario
having sum(accounts) is distinct from max(totals.total)
