-- What the chance of meeting the limits needs of each option's training accounts.
-- One row per option, class and share that is lent to. Those who are not lent to count only by their weight.
with lent as (
    select
        option_id,
        scenario_id,
        is_bad,
        share,
        {% for name in ['weight', 'inferred', 'exposure', 'margin', 'square', 'exposure_square', 'exposure_margin'] %}
        fsum(coalesce({{ name }}, 0)) as {{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    from {{ ref('option_parts') }}
    where not is_holdout
    group by option_id, scenario_id, is_bad, share
),

-- The bins leave out those whom no cut-off can accept.
rest as (
    select
        lent.option_id,
        scenario_id,
        unnest([false, true]) as is_bad,
        0e0 as share,
        unnest([1 - books.book_bad_rate, books.book_bad_rate]) * greatest(0, books.all_applicants - sum(lent.weight)) as weight,
        0e0 as inferred, 0e0 as exposure, 0e0 as margin, 0e0 as square, 0e0 as exposure_square, 0e0 as exposure_margin
    from lent
    inner join {{ ref('option_books') }} as books using (scenario_id)
    where not books.is_holdout
    group by lent.option_id, scenario_id, books.book_bad_rate, books.all_applicants
)

select
    parts.*,
    books.is_reweighted,
    case when parts.is_bad then books.bad_row_weight else books.good_row_weight end as row_weight
from (select * from lent union all select * from rest) as parts
inner join {{ ref('option_books') }} as books using (scenario_id)
where not books.is_holdout
order by parts.option_id, parts.is_bad, parts.share
