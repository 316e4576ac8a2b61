-- How well each score ranks the training rows. No scenario affects these figures.
-- Key: score, segment_by, segment
-- Assumes independent accounts: auc_se, auc_low, auc_high, hosmer_lemeshow_p
{% set z = 1.959963984540054 %}
with sized as (
    select
        population_id,
        areas.auc,
        curves.effective_ranked_goods * (1 - curves.inferred_good_share) as goods_seen,
        curves.effective_ranked_bads * (1 - curves.inferred_bad_share) as bads_seen,
        -- Newcombe's variance of an AUC is at most auc * (1 - auc) / size. This is z² / size.
        {{ z * z }} * {{ ratio('1 + goods_seen + bads_seen', '3 * goods_seen * bads_seen') }} as pull
    from {{ ref('curves') }}
    inner join {{ ref('areas') }} using (population_id)
    where curves.scenario_id = 0
),

-- DeLong's interval is too short when a class is small, so Wilson's is laid over it there.
wilson as (
    select
        population_id,
        (auc + pull / 2) / (1 + pull) as centre,
        sqrt(greatest(0, pull * auc * (1 - auc) + pull * pull / 4)) / (1 + pull) as reach
    from sized
    where least(goods_seen, bads_seen) < 30
),

fit as (
    {% if job.has_probabilities %}
    select score_id, statistic, p_value from {{ ref('goodness_of_fit') }} where not is_holdout
    {% else %}
    select 0 as score_id, 0e0 as statistic, 0e0 as p_value where false
    {% endif %}
)

select
    {{ population_keys('curves') }}
    curves.ranked_accounts as accounts,  -- Number of rows.
    curves.bad_accounts,  -- Number of rows that went bad.
    areas.auc,  -- Chance that a good scores better than a bad, ties counting half.
    areas.auc_error_bound,  -- The most that binning can have moved `auc`; 0 when it is exact.
    areas.auc_se,  -- DeLong's standard error of `auc`.
    case when areas.auc_se is not null then greatest(0, least(areas.auc - {{ z }} * areas.auc_se, wilson.centre - wilson.reach)) end as auc_low,  -- Low end of a 95% interval for `auc`.
    case when areas.auc_se is not null then least(1, greatest(areas.auc + {{ z }} * areas.auc_se, wilson.centre + wilson.reach)) end as auc_high,  -- High end of that interval.
    2 * areas.auc - 1 as gini,  -- Twice `auc`, less 1.
    ks.best as ks,  -- The widest gap between the shares of goods and of bads accepted. Always exact.
    held.auc as holdout_auc,  -- AUC on the holdout rows.
    emp_fits.emp,  -- Expected maximum profit over accept-all, per applicant and unit of exposure. An upper bound on what one cut-off earns.
    emp_fits.reject_rate as emp_reject_rate,  -- Share of applicants that EMP rejects on average.
    emp_fits.error_bound as emp_error_bound,  -- The most that binning can have lowered `emp`.
    emp_fits.p0 as emp_p0,  -- Chance, as used, that a bad loses nothing.
    emp_fits.p1 as emp_p1,  -- Chance, as used, that a bad loses its whole exposure.
    emp_fits.roi as emp_roi,  -- Return on a good, as used.
    {{ job.emp.losses | literal }} as emp_losses,  -- The loss distribution used: `three_part` or `observed`.
    coalesce(emp_fits.status, curves.status) as emp_status,  -- `ok`, or why EMP is NULL.
    curves.status,  -- `ok`, `one_class` or `no_accounts`.
    fit.statistic as hosmer_lemeshow,  -- For a probability on the whole book: Hosmer and Lemeshow's statistic, over the bands of `calibration`.
    fit.p_value as hosmer_lemeshow_p  -- The chance of a larger one if the probability is right.
from {{ ref('curves') }}
left join {{ ref('areas') }} on curves.population_id = areas.population_id
left join {{ ref('areas') }} as held on curves.holdout_population_id = held.population_id
left join wilson on curves.population_id = wilson.population_id
left join {{ ref('emp_fits') }} on curves.population_id = emp_fits.population_id
left join (select curve_id, best from {{ ref('winners') }} where search = 'ks') as ks on curves.curve_id = ks.curve_id
left join fit on curves.score_id = fit.score_id and curves.segment_id = 0
where not curves.is_holdout and curves.scenario_id = 0
order by curves.population_id
