-- Each characteristic's shares in each period, against those of the training rows.
-- One row per characteristic and period. The bins are the training rows' deciles, or their categories.
with cells as (
    select * from {{ ref('watched_cells') }} inner join {{ ref('characteristics') }} using (place)
),

trained as (
    select
        place,
        number,
        label,
        sum(accounts) as accounts,
        sum(weight) as weight
    from cells
    where not is_holdout and (number is not null or label is not null)
    group by place, number, label
),

-- Tied values stay together, in the decile of their middle.
ranked as (
    select
        place,
        number,
        floor(10 * (sum(weight) over (partition by place order by number) - weight / 2) / sum(weight) over (partition by place) - 1e-9) as decile
    from trained
    where number is not null
),

deciles as (
    select
        place,
        case when decile > min(decile) over (partition by place) then min(number) end as low,
        lead(min(number)) over (partition by place order by decile) as high
    from ranked
    group by place, decile
),

binned as (
    select
        cells.*,
        case
            when cells.number is null and cells.label is null then '(missing)'
            when deciles.place is null and trained.place is null then '(unseen)'
            when trained.accounts < {{ job.output.min_group }} then '(rare)'
            -- A backslash keeps a category apart from the three bins above.
            when regexp_full_match(cells.label, '\\*\((missing|unseen|rare)\)') then '\' || cells.label
            when cells.label is not null then cells.label
            when deciles.low is null and deciles.high is null then 'any number'
            when deciles.low is null then printf('under %.10g', deciles.high)
            when deciles.high is null then printf('%.10g and over', deciles.low)
            else printf('%.10g to under %.10g', deciles.low, deciles.high)
        end as bin
    from cells
    left join trained on cells.place = trained.place and cells.label = trained.label
    asof left join deciles on cells.place = deciles.place and cells.number >= coalesce(deciles.low, cast('-Infinity' as double))
),

periods as (
    select
        place,
        period,
        sum(accounts) as accounts,
        sum(weight) as weight,
        pow(sum(weight), 2) / sum(weight_square) as size
    from cells
    group by place, period
),

training as (
    select
        place,
        sum(weight) as weight,
        pow(sum(weight), 2) / sum(weight_square) as size
    from cells
    where not is_holdout
    group by place
),

bins as (
    select
        place,
        bin,
        coalesce(sum(weight) filter (where not is_holdout), 0) as weight
    from binned
    group by place, bin
),

seen as (
    select place, period, bin, sum(weight) as weight from binned group by place, period, bin
),

-- A bin that is empty on one side is taken to hold half an account there, or the other side's share if that is less.
shares as (
    select
        periods.place,
        periods.period,
        periods.accounts,
        bins.bin,
        1 / periods.size + 1 / training.size as noise,
        coalesce(seen.weight, 0) / periods.weight as share,
        bins.weight / training.weight as training_share,
        coalesce(nullif(share, 0), least(0.5 / periods.size, training_share)) as now,
        coalesce(nullif(training_share, 0), least(0.5 / training.size, share)) as before
    from periods
    inner join training on periods.place = training.place
    inner join bins on periods.place = bins.place
    left join seen on periods.place = seen.place and periods.period is not distinct from seen.period and bins.bin = seen.bin
    where bins.weight > 0 or seen.weight > 0
),

moves as (
    select *, (now - before) * ln(now / before) as part from shares
)

select
    row_number() over (order by place, {{ in_time_order('period') }}) as row_id,
    place,
    period,
    any_value(accounts) as accounts,
    any_value(noise) as noise,
    count(*) as bins,
    sum(part) as psi,
    first({'bin': bin, 'share': share, 'training_share': training_share} order by round(part, 12) desc, bin) as moved
from moves
group by place, period
