-- Expected maximum profit per applicant and unit lent, and the share rejected. It is an upper bound on what one cut-off
-- earns. A bad loses nothing with chance p0, everything with chance p1, else a uniform share; a good returns roi.
{% set steps = [] %}
{% include 'analyst/portable/steps.sql' %},

points as materialized (
    select {'position': position, 'goods': accepted_good, 'bads': accepted_bad} as point from curve_points
),

-- Quickhull. Each point above its chord moves to one of the two chords that meet at the highest of them.
chords as (
    with recursive splitting (point, start, stop) as (
        select point, min(point) over (), max(point) over () from points
        union all
        select
            point,
            case when point.position <= apex.position then start else apex end,
            case when point.position <= apex.position then apex else stop end
        from (
            select *, arg_max(point, height) over (partition by start.position) as apex
            from (
                select
                    *,
                    (point.goods - start.goods) * (stop.bads - start.bads)
                    - (point.bads - start.bads) * (stop.goods - start.goods) as height
                from splitting
            )
            where height > 0 and point.position > start.position and point.position < stop.position
        )
    )

    select stop as corner from splitting
    union
    select min(point) from points
),

-- Each edge of the hull is a group of applicants, rejected when loss share * bads > roi * goods.
edges as (
    select
        corner.goods - lag(corner.goods) over (order by corner.position) as goods,
        corner.bads - lag(corner.bads) over (order by corner.position) as bads
    from chords
),

terms as (
    select
        cast(sqlcut_p0 as double) as p0,
        cast(sqlcut_p1 as double) as p1,
        cast(sqlcut_roi as double) as roi,
        greatest(0, 1 - p0 - p1) as uniform
),

summed as (
    select
        fsum(bads * (uniform * room * room / 2 + p1 * room)) as saving,
        fsum((goods + bads) * (uniform * room + case when room > 0 then p1 else 0 end)) as rejected
    from (select *, greatest(0, 1 - roi * (goods / bads)) as room from edges cross join terms where bads > 0)
)

select
    case when curves.status = 'ok' then saving / applicants end as emp,
    case when curves.status = 'ok' then rejected / applicants end as emp_reject_rate,
    p0,
    p1,
    roi,
    curves.accounts,
    curves.status,
    curves.excluded_accounts
from summed
cross join terms
cross join curves
where
    case
        when p0 >= 0 and p1 >= 0 and p0 + p1 <= 1 + 1e-12 and roi > 0 and isfinite(roi) then true
        else error('p0 and p1 must be chances that add up to 1 or less, and roi must be above 0.')
    end
