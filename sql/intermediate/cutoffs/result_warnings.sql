-- Results that need a warning.
-- One row per kind of warning and place.
{% macro warning(kind, detail='null', scenario='scenario') -%}
select '{{ kind }}' as kind, population_id, score, segment_by, segment, {{ scenario }} as scenario, {{ detail }} as detail
{%- endmacro %}
{{ warning('wrong_direction', "printf('AUC %.3f', areas.auc)", 'null') }}
from {{ ref('populations') }}
inner join {{ ref('areas') }} using (population_id)
where not is_holdout and areas.auc < 0.5 - 1e-12 and (segment_id = 0 or areas.auc < 0.5 - 2 * areas.auc_se)
union all
{{ warning('few_accounts', "format('{:,} accepted of {:,}', accepted_accounts, accounts)") }}
from {{ ref('measured') }}
where is_chosen and status = 'few_accounts'
union all
{{ warning('infeasible') }}
from {{ ref('measured') }}
where status = 'infeasible' and method = 'constrained'
union all
{{ warning('no_cutoff', 'status') }}
from {{ ref('measured') }}
where is_chosen and threshold is null
union all
{{ warning('poor_fit', "string_agg(distinct method, ', ' order by method)", 'null') }}
from {{ ref('curves') }}
inner join (select curve_id, method from {{ ref('model_fits') }} where fits_poorly) as poor using (curve_id)
group by population_id, score, segment_by, segment
union all
{{ warning('unknown_outcomes', "method || ' at ' || printf('%.6g', cutoff)") }}
from {{ ref('measured') }}
where
    (is_chosen or (method = 'current' and segment_id = 0))
    and threshold < coalesce(worst_threshold, worst_booked)
union all
{{ warning('looser_than_today') }}
from {{ ref('measured') }}
where is_chosen and threshold < current_threshold and worst_threshold is null and accepted_declined = 0
union all
{{ warning('mostly_inferred', "printf('%.0f%%', 100 * inferred_share)") }}
from {{ ref('measured') }}
where is_chosen and segment_id = 0 and inferred_share > 0.5
union all
{{ warning('not_reweighted') }}
from {{ ref('curves') }}
where is_reweighted and segment_id = 0 and not is_holdout and status = 'one_class'
union all
{{ warning('worse_on_holdout') }}
from (
    select
        measured.*,
        greatest(held.profit_accept_all, held.profit_reject_all) - held.slack as rival_profit
    from {{ ref('measured') }}
    inner join {{ ref('curves') }} as held on measured.holdout_curve_id = held.curve_id
) as tested
where is_chosen and segment_id = 0 and policy = 'threshold' and holdout_inferred_share <= 0.5 and holdout_profit < rival_profit
{% if job.chosen_method not in ('max_profit', 'constrained') %}
union all
{{ warning('far_from_best', "printf('%s at %.6g', method, cutoff)") }}
from {{ ref('measured') }}
inner join (select curve_id, least_profit_possible from {{ ref('near_optimal') }} where search = 'max_profit') as levels using (curve_id)
where is_chosen and segment_id = 0 and profit < levels.least_profit_possible - slack
{% endif %}
{% if job.constraints %}
union all
{{ warning('breaks_limits_on_holdout', "printf('accepts %.1f%%', 100 * holdout_accept_rate) || coalesce(printf(', bad rate %.1f%%', 100 * holdout_bad_rate), '')") }}
from {{ ref('measured') }}
where
    method = 'constrained' and segment_id = 0 and status <> 'infeasible'
    and (
        holdout_accept_rate < {{ job.constraints.min_accept_rate | literal }}
        or holdout_accept_rate > {{ job.constraints.max_accept_rate | literal }}
        or holdout_bad_rate > {{ job.constraints.max_bad_rate | literal }}
    )
{% endif %}
order by population_id, scenario, detail
