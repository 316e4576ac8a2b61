-- How many rows each score has in its bins, and how many are knocked out.
select
    populations.score_id,
    sum(totals.accounts) as accounts
from {{ ref('populations') }}
inner join (
    select population_id, accounts from {{ ref('population_totals') }}
    {% if knockouts %}
    union all
    select population_id, accounts from {{ ref('unranked_totals') }} where standing > 1
    {% endif %}
) as totals using (population_id)
where populations.segment_id = 0
group by populations.score_id
order by populations.score_id
