-- Results that need a warning.
-- One row per kind of doubt and place.
{% set chosen = job.chosen_method | literal %}
{% macro doubt(name, detail='null', scenario='scenario') -%}
select '{{ name }}' as doubt, pool, score, segment_by, segment, {{ scenario }} as scenario, {{ detail }} as detail
{%- endmacro %}
{% macro of_score(attribute) -%}
direction * cast({{ scores | map(attribute=attribute) | list | literal }} as double[])[score_id + 1]
{%- endmacro %}
{{ doubt('wrong_direction', "printf('AUC %.3f', areas.auc)", 'null') }}
from pools
inner join areas using (pool)
where not is_holdout and areas.auc < 0.5 - 1e-12 and (segment_id = 0 or areas.auc < 0.5 - 2 * areas.auc_se)
union all
{{ doubt('few_accounts', "format('{:,} accepted of {:,}', accepted_accounts, accounts)") }}
from measured
where method = {{ chosen }} and status = 'few_accounts'
union all
{{ doubt('infeasible') }}
from measured
where status = 'infeasible' and method = 'constrained'
union all
{{ doubt('no_cutoff', 'status') }}
from measured
where method = {{ chosen }} and threshold is null
union all
{{ doubt('poor_fit', "string_agg(distinct method, ', ' order by method)", 'null') }}
from ledgers
inner join (select ledger, method from model_fits where fits_poorly) as poor using (ledger)
group by pool, score, segment_by, segment
union all
{{ doubt('unknown_outcomes', "method || ' at ' || printf('%.6g', cutoff)") }}
from measured
where
    (method = {{ chosen }} or (method = 'current' and segment_id = 0))
    and threshold < coalesce({{ of_score('worst_ever_accepted') }}, low)
union all
{{ doubt('looser_than_today') }}
from measured
where method = {{ chosen }} and threshold < {{ of_score('current_cutoff') }} and {{ of_score('worst_ever_accepted') }} is null
union all
{{ doubt('not_reweighted') }}
from ledgers
where is_reweighted and segment_id = 0 and not is_holdout and status = 'one_class'
union all
{{ doubt('worse_on_holdout') }}
from (
    select
        measured.*,
        greatest(held.profit_accept_all, held.profit_reject_all) - held.slack as rival_profit
    from measured
    inner join ledgers as held on measured.holdout_ledger = held.ledger
) as tested
where method = {{ chosen }} and segment_id = 0 and policy = 'threshold' and holdout_profit < rival_profit
{% if job.chosen_method not in ('max_profit', 'constrained') %}
union all
{{ doubt('far_from_best', "printf('%s at %.6g', method, cutoff)") }}
from measured
inner join (select ledger, least_profit_possible from near_optimal where search = 'max_profit') as levels using (ledger)
where method = {{ chosen }} and segment_id = 0 and profit < levels.least_profit_possible - slack
{% endif %}
{% if job.constraints %}
union all
{{ doubt('breaks_limits_on_holdout', "printf('accepts %.1f%%', 100 * holdout_accept_rate) || coalesce(printf(', bad rate %.1f%%', 100 * holdout_bad_rate), '')") }}
from measured
where
    method = 'constrained' and segment_id = 0 and status <> 'infeasible'
    and (
        holdout_accept_rate < {{ job.constraints.min_accept_rate | literal }}
        or holdout_accept_rate > {{ job.constraints.max_accept_rate | literal }}
        or holdout_bad_rate > {{ job.constraints.max_bad_rate | literal }}
    )
{% endif %}
order by pool, scenario, detail
