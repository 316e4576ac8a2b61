-- The chosen policies that need a warning.
-- One row per code and place. Tests on the holdout and by period allow for chance, and more so for segments, which are many.
{% macro warning(code, detail='null', scenario='scenario') -%}
select '{{ code }}' as code, population_id, accounts, score, segment_by, segment, {{ scenario }} as scenario, {{ detail }} as detail
{%- endmacro %}
{% macro money(amount) -%}
case when abs({{ amount }}) between 100 and 1e18 then format('{:,}', cast({{ amount }} as bigint)) else printf('%.3g', {{ amount }}) end
{%- endmacro %}
with chosen as (
    select
        measured.* exclude (status),
        cutoffs.status,
        cutoffs.short_cutoff
    from {{ ref('measured') }}
    inner join {{ ref('cutoffs') }} using (score, segment_by, segment, scenario, method)
    where measured.is_chosen
),

-- The second standard error is that of a score which knows nothing. DeLong's is 0 in a tiny book that is ranked exactly backwards.
reversed as (
    select
        curves.*,
        areas.auc,
        areas.auc < 0.5 - greatest(0.01, 3 * areas.auc_se, 3 * sqrt((1 / effective_ranked_goods + 1 / effective_ranked_bads) / 12)) as is_plain
    from {{ ref('curves') }}
    inner join {{ ref('areas') }} using (population_id)
    where
        scenario_id = 0 and not is_holdout and areas.auc < 0.5 - 1e-12
        -- A score that is trained on profit may rightly prefer the riskier loans, whose rates cover the risk.
        and (curves.score_id < {{ job.scores | length }} or ends_with(curves.score, '_probability'))
)

{{ warning('wrong_direction', "printf('AUC %.3f', auc)", 'null') }}
from reversed
where segment_id = 0 and is_plain
union all
{{ warning('useless_score', "printf('AUC %.3f', auc)", 'null') }}
from reversed
where (segment_id = 0) <> is_plain
union all
{{ warning('bad_pays_more', "'an accepted bad earns ' || %s || ' and a good ' || %s" % (money('mean_bad_margin'), money('mean_good_margin'))) }}
from chosen
where segment_id = 0 and ranked_bads > 0 and mean_bad_margin >= 0
union all
{{ warning('good_pays_less', "'an accepted good earns ' || %s" % money('mean_good_margin')) }}
from chosen
where segment_id = 0 and ranked_goods > 0 and mean_good_margin <= 0 and scenario <> 'observed'
union all
{{ warning('few_accounts', "format('{:,} accepted of {:,}, with {:,} bads in all', accepted_accounts, accounts, bad_accounts)") }}
from chosen
where status = 'few_accounts'
union all
{{ warning('infeasible', "printf('the nearest accepts %.1f%%', 100 * accept_rate_of_all) || coalesce(printf(', bad rate %.1f%%', 100 * bad_rate), '')") }}
from chosen
where status = 'infeasible'
union all
{{ warning('no_cutoff', 'status') }}
from chosen
where threshold is null and status <> 'no_payoffs'{{ ' and (segment_id = 0 or ranked_accounts > 0 or accounts = 0)' if knockouts }}
union all
{{ warning('poor_fit', "method || printf(' is off by %.3f', fit_distance)") }}
from chosen
inner join (select curve_id, method, fit_distance from {{ ref('model_fits') }} where fits_poorly) as poor using (curve_id, method)
union all
{{ warning('mean_payoffs', "method || ' earns ' || " ~ money('profit')) }}
from chosen
where status = 'mean_payoffs'
union all
{{ warning('unknown_outcomes', "printf('%.6g, against %.6g', short_cutoff, direction * coalesce(worst_threshold, worst_booked))") }}
from chosen
where threshold < coalesce(worst_threshold, worst_booked)
{% if 'current' in methods %}
union all
{{ warning('looser_than_today', "format('{:,} accounts just below it, against {:,} just above', cast(below as bigint), cast(above as bigint))") }}
from chosen
inner join {{ ref('below_today') }} using (population_id)
where threshold < current_threshold and worst_threshold is null and accepted_declined = 0 and below < 0.5 * above
{% endif %}
union all
{{ warning('mostly_inferred', "printf('%.0f%%', 100 * inferred_share)") }}
from chosen
where segment_id = 0 and inferred_share > 0.5
union all
{{ warning('not_reweighted') }}
from chosen
where is_reweighted and segment_id = 0 and (per_good_share is null or per_bad_share is null)
{% if columns.period and not job.maturity %}
union all
{{ warning('immature_outcomes', "printf('%.1f%% from ', 100 * bad_rate) || first_period || printf(' on, where like accounts had %.1f%%', 100 * due_rate)", 'null') }}
from {{ ref('newest_periods') }}
inner join (select score_id, population_id, accounts, score, segment_by, segment from chosen where segment_id = 0 and scenario_id = 0) as books using (score_id)
where
    bad_rate < 0.6 * due_rate
    and 1 - bad_rate / due_rate > 4 * sqrt(1 / due_bads + 1 / old_bads)
{% endif %}
{% if columns.holdout %}
{% for code, rivals in [('worse_than_today_on_holdout', "= 'today'"), ('worse_on_holdout', "<> 'today'")] %}
union all
{{ warning(code, "%s || ', against ' || %s || ' for ' || replace(replace(rival, 'today', 'today''s'), '_', '-')" % (money('holdout_profit'), money('case when abs(holdout_profit - lead) > slack then holdout_profit - lead else 0 end'))) }}
from chosen
inner join (select curve_id, rival, lead, lead_se, size_ratio, promised from {{ ref('holdout_leads') }} where inferred_share <= 0.5) as leads using (curve_id)
-- A whole book that loses money is told so, by however little. So is a segment that falls far short of its training rows.
where rival {{ rivals }} and lead < -slack - lead_se * case
    when rival = 'reject_all' and (segment_id = 0 or promised - lead > 4 * lead_se * sqrt(1 + size_ratio)) then 0
    when segment_id > 0 then 3
    else 2.3
end
{% endfor %}
{% if job.constraints %}
{% from 'macros/holdout_limits.sql' import breaches, noise_of with context %}
union all
{{ warning('breaks_limits_on_holdout', 'breach') }}
from (
    select
        *,
        {{ breaches('case when segment_id = 0 then 2 else 3 end') | indent(8) }} as breach
    from (
        select
            chosen.population_id, chosen.accounts, chosen.score, chosen.segment_id, chosen.segment_by, chosen.segment, chosen.scenario,
            chosen.holdout_accepted as accepted,
            chosen.holdout_accepted_bad as accepted_bad,
            chosen.holdout_accepted_exposure as accepted_exposure,
            chosen.holdout_losses as losses,
            {{ noise_of('chosen', 'held', counts_training=false) | indent(12) }}
        from chosen
        inner join {{ ref('curves') }} as held on chosen.holdout_curve_id = held.curve_id
        where chosen.method = 'constrained' and chosen.status <> 'infeasible'
    ) as tested
) as judged
where breach is not null
{% endif %}
{% endif %}
{% if job.chosen_method not in ('max_profit', 'constrained') %}
{% from 'macros/bins.sql' import least_profit with context %}
union all
{{ warning('far_from_best', "method || ' earns ' || %s || ', against ' || %s" % (money('profit'), money('winners.best'))) }}
from chosen
inner join (select curve_id, best, best_possible from {{ ref('winners') }} where search = 'max_profit') as winners using (curve_id)
where segment_id = 0 and profit < {{ least_profit('winners.best_possible') }} - slack
{% endif %}
order by population_id, scenario, detail
