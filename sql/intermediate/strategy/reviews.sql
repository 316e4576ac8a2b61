-- What each refer band does. An underwriter's approvals count at their expected share.
-- One row per whole book's training curve.
{% set refer = job.refer %}
{% set good, bad = refer.approves_good | double, refer.approves_bad | double %}
{% macro between(name) -%}
(reach.{{ name }} - outright.{{ name }})
{%- endmacro %}
select
    single.curve_id,
    outright.cutoff as accept_cutoff,
    reach.cutoff as refer_cutoff,
    {% for prefix in ['', 'holdout_'] %}
    outright.{{ prefix }}accepted as {{ prefix }}taken,
    {{ between(prefix ~ 'accepted_accounts') }} as {{ prefix }}referred_accounts,
    {{ between(prefix ~ 'accepted') }} as {{ prefix }}referred,
    {{ between(prefix ~ 'accepted_bad') }} as {{ prefix }}referred_bad,
    outright.{{ prefix }}accepted_bad + {{ bad }} * {{ prefix }}referred_bad as {{ prefix }}approved_bad,
    {{ prefix }}taken + {{ good }} * ({{ prefix }}referred - {{ prefix }}referred_bad) + {{ bad }} * {{ prefix }}referred_bad as {{ prefix }}approved,
    outright.{{ prefix }}losses + {{ bad }} * {{ between(prefix ~ 'losses') }} as {{ prefix }}approved_losses,
    outright.{{ prefix }}accepted_exposure + {{ good }} * {{ between(prefix ~ 'accepted_exposure') }}
    + ({{ bad }} - {{ good }}) * {{ between(prefix ~ 'accepted_bad_exposure') }} as {{ prefix }}approved_exposure,
    outright.{{ prefix }}profit + {{ good }} * {{ between(prefix ~ 'accepted_good_margin') }} - {{ bad }} * {{ between(prefix ~ 'losses') }}
    - {{ refer.cost | double }} * {{ prefix }}referred as {{ prefix }}band_profit,
    case when single.status <> 'infeasible' then single.{{ prefix }}profit end as {{ prefix }}cutoff_profit,
    case when abs({{ prefix }}band_profit - {{ prefix }}cutoff_profit) <= single.slack then 0 else {{ prefix }}band_profit - {{ prefix }}cutoff_profit end
        as {{ prefix }}gain,
    {% endfor %}
    {{ inferred_share(between('accepted_bad_inferred'), 'referred_bad') }} as referred_inferred_share,
    case
        when outright.threshold is null then coalesce(outright.status, single.status)
        when referred_accounts = 0 then 'no_gain'
        when referred_accounts < {{ job.cutoffs.min_accounts }} then 'few_accounts'
        when holdout_gain < 0 then 'no_gain_on_holdout'
        else 'ok'
    end as verdict
from {{ ref('measured') }} as single
left join {{ ref('measured') }} as outright on single.curve_id = outright.curve_id and outright.method = 'accepted_outright'
left join {{ ref('measured') }} as reach on single.curve_id = reach.curve_id and reach.method = 'accepted_or_referred'
where single.segment_id = 0 and single.method = {{ job.best_method | literal }}
