-- Two scores' AUCs on the same rows, and the standard error of their difference.
-- An account's placement is the share of the other class that a score ranks it rightly against, ties counting half.
with shared as (
    select
        is_bad,
        weight / sum(weight) over (partition by is_bad) as share,
        {{ 'greatest(weight, 1)' if has_counts else 1 }} as copies,
        {{ names[0] }} as score_0,
        {{ names[1] }} as score_1
    from {{ ref('sampled_rows') }}
    where isfinite({{ names[0] }}) and isfinite({{ names[1] }})
),

{% for j in [0, 1] %}
placements_{{ j }} as (
    select
        score_{{ j }},
        1 - sum(bads) over downward + bads / 2 as of_good,
        sum(goods) over downward - goods / 2 as of_bad
    from (
        select
            score_{{ j }},
            sum(case when is_bad then 0 else share end) as goods,
            sum(case when is_bad then share else 0 end) as bads
        from shared
        group by score_{{ j }}
    ) as tied
    window downward as (order by score_{{ j }} desc rows between unbounded preceding and current row)
),

{% endfor %}
placed as (
    select
        shared.is_bad,
        shared.share,
        shared.copies,
        shared.share * shared.share / shared.copies as square,
        {% for j in [0, 1] %}
        case when shared.is_bad then placements_{{ j }}.of_bad else placements_{{ j }}.of_good end as placement_{{ j }},
        {% endfor %}
        placement_0 - placement_1 as gap
    from shared
    inner join placements_0 using (score_0)
    inner join placements_1 using (score_1)
),

classes as (
    select
        sum(floor(copies)) as accounts,
        sum(share * placement_0) as auc_0,
        sum(share * placement_1) as auc_1,
        sum(square) as concentration,
        sum(square * gap * gap) - 2 * sum(share * gap) * sum(square * gap) + pow(sum(share * gap), 2) * sum(square) as squares
    from placed
    group by is_bad
)

select
    cast(coalesce(sum(accounts), 0) as bigint) as accounts,
    case when count(*) = 2 then avg(auc_0) end as auc_0,
    case when count(*) = 2 then avg(auc_1) end as auc_1,
    case
        when count(*) = 2 and min(accounts) > 1 then sqrt(greatest(0, sum(squares / nullif(1 - concentration, 0))))
    end as se
from classes
