-- The usable rows of each segment, training and holdout together, whether or not they have a score.
-- Key: segment_by, segment
with counted as (
    select
        members.segment_id,
        cast(sum(profile.accounts) as bigint) as accounts,
        cast(sum(case when profile.is_holdout then profile.accounts else 0 end) as bigint) as holdout_accounts,
        cast(sum(case when profile.is_bad then profile.accounts else 0 end) as bigint) as bad_accounts,
        sum(profile.weight) as applicants,
        sum(case when profile.is_bad then profile.weight else 0 end) as bads,
        sum(profile.exposure) as exposure
    from {{ ref('profile') }}
    inner join {{ ref('segment_members') }} as members using (segmentation, segment)
    group by members.segment_id
),

-- Any one score's bins, with the rows that lack it, are the completed book.
inferred as (
    {% if job.infers %}
    select
        populations.segment_id,
        sum(totals.bad_inferred) as bads,
        sum({{ 'totals.good_declined + totals.bad_declined' if job.rejects else '0e0' }}) as declined
    from (
        select * from {{ ref('population_totals') }}
        union all by name
        select * from {{ ref('unranked_totals') }}
    ) as totals
    inner join {{ ref('populations') }} using (population_id)
    where populations.score_id = 0
    group by populations.segment_id
    {% else %}
    select segment_id, 0e0 as bads, 0e0 as declined from counted
    {% endif %}
),

profits as (
    {% if columns.profit %}
    select
        profit_moments.*,
        medians.median
    from {{ ref('profit_moments') }}
    inner join (select segment_id, avg(median) as median from {{ ref('median_runs') }} group by segment_id) as medians
        using (segment_id)
    {% else %}
    select
        0 as segment_id,
        cast(null as double) as mean,
        cast(null as double) as moment_2,
        cast(null as double) as moment_3,
        cast(null as double) as median
    {% endif %}
)

select
    segments.segment_by,  -- The segment column, or `all` for the whole book.
    segments.segment,  -- The segment's value, `(missing)` for NULL, or `all` for the whole book.
    counted.accounts,  -- Number of rows.
    counted.holdout_accounts,  -- Number of them in the holdout.
    counted.bad_accounts,  -- Number of them that went bad.
    counted.applicants,  -- Their total weight.
    {{ ratio('counted.bads + inferred.bads', 'counted.applicants') }} as bad_rate,  -- Weighted share that went bad.
    counted.exposure,  -- Weighted exposure.
    profits.mean as profit_mean,  -- Weighted mean of columns.profit.
    profits.median as profit_median,  -- Weighted median: exact up to `engine.exact_rows`, and beyond that within 0.1% by rank.
    sqrt(profits.moment_2 * counted.accounts / nullif(counted.accounts - 1, 0)) as profit_stddev,  -- Sample standard deviation, corrected by the number of rows.
    {{ ratio('profits.moment_3', 'pow(profits.moment_2, 1.5)') }} * sqrt(counted.accounts * (counted.accounts - 1e0)) / nullif(greatest(counted.accounts - 2, 0), 0) as profit_skewness,  -- Sample skewness, corrected likewise.
    case when profits.mean is null then 'no_profit_column' when counted.accounts < 3 then 'few_accounts' when profits.moment_2 = 0 then 'zero_variance' else 'ok' end as status,  -- `ok`, or why a profit figure is NULL.
    {{ inferred_share('inferred.bads', '(counted.bads + inferred.bads)') }} as inferred_share,  -- Of the bads in `bad_rate`, the share that is expected and has not been seen.
    {{ seen_bad_rate('counted.bads', 0, 'counted.applicants', 'inferred.declined') | indent }} as seen_bad_rate,  -- Share of the booked accounts that have been seen to go bad.
    inferred.declined  -- Weight of the applicants that the lender declined.
from {{ ref('segments') }}
inner join counted using (segment_id)
inner join inferred using (segment_id)
left join profits using (segment_id)
order by segment_id
