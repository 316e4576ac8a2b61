-- A curve is a population under one scenario: what has a profit at each cut-off. Here are its totals.
-- A scenario's bad rate reweights each class by a factor taken from the whole training book.
-- Accounts that pass the knock-outs and have a score are `ranked`. Those that `no_score` accepts are `fixed`.
{% from 'macros/bins.sql' import of_scenario, seen with context %}
with parts as (
    select 'ranked' as side, * from {{ ref('population_totals') }}
    {% if counts_unranked %}
    union all by name
    select * exclude (standing) from {{ ref('unranked_totals') }}
    {% endif %}
),

totals as (
    select
        population_id,
        scenarios.*,
        {% for class in ['good', 'bad'] %}
        sum(parts.{{ class }}_weight) as {{ class }}_weight,
        sum(parts.{{ class }}_weight{{ '_square' if columns.weight }}) as {{ class }}_squared_weight,
        sum({{ class ~ '_exposure' if columns.exposure else 'cast(null as double)' }}) as {{ class }}_lent,
        {% for part in ['gross', 'base'] %}
        sum({{ of_scenario('parts.', class, part) | indent(8) }}) as {{ class }}_{{ part }},
        {% endfor %}
        sum(parts.{{ class }}_weight) filter (where side = 'ranked') as ranked_{{ class }}_weight,
        sum({{ seen('parts.', class) }}) filter (where side = 'ranked') as seen_{{ class }}s,
        sum(parts.{{ class }}_weight{{ '_square' if columns.weight }}) filter (where side = 'ranked') as ranked_{{ class }}_squared_weight,
        sum({{ class ~ '_inferred' if job.infers else '0e0' }}) filter (where side = 'ranked') as ranked_{{ class }}_inferred,
        {% for part in ['margin', 'square', 'base'] %}
        sum({{ of_scenario('parts.', class, part) | indent(8) }}) filter (where side = 'ranked') as ranked_{{ class }}_{{ part }},
        {% endfor %}
        {% set fixed = {
            'weight': 'parts.%s_weight' % class, 'lent': class ~ '_exposure' if columns.exposure else '0e0',
            'seen': seen('parts.', class), 'margin': of_scenario('parts.', class, 'margin')
        } %}
        {% for part, value in fixed.items() %}
        {{ "sum(case when side = 'accept' then %s else 0 end)" % value if counts_unranked else '0e0' }} as fixed_{{ class }}_{{ part }},
        {% endfor %}
        {% endfor %}
        min(low) as low,
        max(high) as high,
        min(worst_booked) as worst_booked,
        cast(sum(parts.accounts) as bigint) as accounts,
        max(case when side = 'accept' then parts.accounts else 0 end) as fixed_accounts,
        max(parts.accounts) filter (where side = 'ranked') as ranked_accounts,
        max(parts.bad_accounts) filter (where side = 'ranked') as bad_accounts
    from parts
    cross join {{ ref('scenarios') }}
    where side <> 'exclude'
    group by all
),

-- Those that the score leaves out count here too.
everyone as (
    select
        population_id,
        coalesce(sum(good_weight), 0) as all_good_weight,
        coalesce(sum(bad_weight), 0) as all_bad_weight
    {% if counts_unranked or job.infers %}
    from parts
    {% else %}
    from {{ ref('populations') }}
    left join {{ ref('segment_weights') }} using (segment_id, is_holdout)
    {% endif %}
    group by population_id
),

factors as (
    select
        populations.score_id,
        scenarios.scenario_id,
        (all_good_weight + all_bad_weight) / nullif(all_good_weight, 0) as per_good_share,
        (all_good_weight + all_bad_weight) / nullif(all_bad_weight, 0) as per_bad_share,
        coalesce((1 - scenarios.bad_rate) * per_good_share, 1) as good_factor,
        coalesce(scenarios.bad_rate * per_bad_share, 1) as bad_factor
    from everyone
    inner join {{ ref('populations') }} using (population_id)
    cross join {{ ref('scenarios') }}
    where populations.segment_id = 0 and not populations.is_holdout
),

weighed as (
    select
        row_number() over (order by population_id, scenario_id) - 1 as curve_id,
        populations.*,
        factors.* exclude (score_id),
        totals.scenario,
        totals.is_per_unit,
        totals.bad_rate is not null as is_reweighted,
        totals.low,
        totals.high,
        totals.worst_booked,
        totals.accounts,
        totals.ranked_accounts,
        totals.bad_accounts,
        totals.seen_goods,
        totals.seen_bads,
        totals.fixed_accounts,
        totals.fixed_good_seen as fixed_seen_goods,
        totals.fixed_bad_seen as fixed_seen_bads,
        good_factor * fixed_good_weight as fixed_goods,
        bad_factor * fixed_bad_weight as fixed_bads,
        good_factor * fixed_good_lent + bad_factor * fixed_bad_lent as fixed_exposure,
        -bad_factor * fixed_bad_margin as fixed_losses,
        good_factor * ranked_good_weight as ranked_goods,
        bad_factor * ranked_bad_weight as ranked_bads,
        good_factor * good_weight as goods,
        bad_factor * bad_weight as bads,
        goods + bads as applicants,
        good_factor * all_good_weight + bad_factor * all_bad_weight as all_applicants,
        -- Kish's effective number of accounts, for standard errors.
        coalesce(pow(good_weight, 2) / nullif(good_squared_weight, 0), 0) as effective_goods,
        coalesce(pow(bad_weight, 2) / nullif(bad_squared_weight, 0), 0) as effective_bads,
        -- What a method knows of each class is of the ranked accounts, since a cut-off decides no others.
        {% for class in ['good', 'bad'] %}
        coalesce(pow(ranked_{{ class }}_weight, 2) / nullif(ranked_{{ class }}_squared_weight, 0), 0) as effective_ranked_{{ class }}s,
        ranked_{{ class }}_inferred / nullif(ranked_{{ class }}_weight, 0) as inferred_{{ class }}_share,
        ranked_{{ class }}_margin / nullif(ranked_{{ class }}_weight, 0) as mean_{{ class }}_margin,
        ranked_{{ class }}_base / nullif(ranked_{{ class }}_weight, 0) as mean_{{ class }}_base,
        -- The variance of the mean margin, relative to its square.
        greatest(0, ranked_{{ class }}_square / nullif(pow(ranked_{{ class }}_margin, 2), 0) - 1 / nullif(effective_ranked_{{ class }}s, 0))
            as {{ class }}_margin_variance,
        {% endfor %}
        good_factor * good_lent + bad_factor * bad_lent as exposure,
        good_factor * good_base as base_of_goods,
        bad_factor * bad_base as base_of_bads,
        base_of_goods + base_of_bads as base,
        base + (good_factor * fixed_good_margin + bad_factor * fixed_bad_margin) as profit_reject_all,
        profit_reject_all + (good_factor * ranked_good_margin + bad_factor * ranked_bad_margin) as profit_accept_all,
        bad_factor * (fixed_bad_margin + ranked_bad_margin) as bad_margin_accept_all,
        {{ rounding_slack('good_factor * good_gross + bad_factor * bad_gross + 0.01 * abs(base)') }} as slack,
        case
            when totals.ranked_accounts = 0 then 'no_accounts'
            when totals.bad_accounts in (0, totals.ranked_accounts) then 'one_class'
            else 'ok'
        end as status
    from totals
    inner join {{ ref('populations') }} using (population_id)
    inner join everyone using (population_id)
    inner join factors using (score_id, scenario_id)
)

select
    *,
    max(curve_id) filter (where is_holdout) over (partition by training_population_id, scenario_id) as holdout_curve_id
from weighed
