-- Each pair's accounts by the decisions of the champion and of the challenger at the nearest accept rate.
select
    champions.score,
    challengers.score as challenger,
    champions.scenario,
    {{ unoriented('proposals.threshold', 'champions.direction') }} as old_cutoff,
    {{ unoriented('winners.threshold', 'challengers.direction') }} as new_cutoff,
    pair_sums.edge_0 >= proposals.threshold as old_accepts,
    pair_sums.edge_1 >= winners.threshold as new_accepts,
    sum(pair_sums.accounts) as accounts,
    sum(pair_sums.weight) as applicants,
    sum(case when pair_sums.is_bad then pair_sums.weight else 0 end) as bads,
    {{ 'sum(pair_sums.exposure)' if columns.exposure else 'cast(null as double)' }} as exposure,
    sum(pair_sums.margin) as margin,
    sum(pair_sums.base) as base
from {{ ref('pair_sums') }}
inner join {{ ref('pair_curves') }} using (curve_id)
inner join {{ ref('curves') }} as champions on pair_sums.curve_id = champions.curve_id
inner join {{ ref('curves') }} as challengers on pair_curves.challenger_curve_id = challengers.curve_id
inner join {{ ref('proposals') }} on champions.curve_id = proposals.curve_id
inner join {{ ref('winners') }} on challengers.curve_id = winners.curve_id and winners.search = 'challenger'
group by all
