-- The accounts whom every option treats alike, with each class weighted to the scenario's bad rate.
-- One row per scenario, sample, class and list of `choices`. Accounts that no option accepts may be left out.
{% from 'macros/options.sql' import choice with context %}
{% from 'macros/scenario_sums.sql' import by_scenario with context %}
{% if is_binned %}
select
    scenario_id,
    is_holdout,
    [
        {% for each in placings %}
        {{ choice('low', each.book[0] | double, each.book[1] | double) if each.book else 0 }}{{ ',' if not loop.last }}
        {% endfor %}
    ] as choices,
    {% for name, part in {'weight': '', 'exposure': '_exposure', 'margin': '_margin', 'square': '_square', 'inferred': '_inferred'}.items() %}
    unnest([fsum(bin_good{{ part }}), fsum(bin_bad{{ part }})]) as {{ name }},
    {% endfor %}
    unnest([false, true]) as is_bad,
    unnest([sum(bin_accounts), 0]) as accounts,
    0e0 as base,
    0e0 as exposure_square,
    0e0 as exposure_margin
from {{ ref('curve_points') }}
where population_id in (select population_id from {{ ref('populations') }} where segment_id = 0)
group by scenario_id, is_holdout, choices
union all by name
-- What rejecting everyone pays, with those whom the score leaves out.
select
    curves.scenario_id,
    curves.is_holdout,
    {{ [0] * placings | length }} as choices,
    false as is_bad,
    0 as accounts,
    {% for name in ['weight', 'exposure', 'margin', 'square', 'inferred', 'exposure_square', 'exposure_margin'] %}
    0e0 as {{ name }},
    {% endfor %}
    curves.base{{ ' + coalesce(unscored.base, 0)' if counts_unranked }} as base
from {{ ref('curves') }}
{% if counts_unranked %}
left join {{ ref('unranked_curves') }} as unscored on curves.curve_id = unscored.curve_id and unscored.side = 'exclude'
{% endif %}
where curves.segment_id = 0
{% else %}
{% set limits_exposure = job.limits | selectattr('needs_exposure') | list %}
with paid as (
    select
        *,
        {{ by_scenario(['margin', 'square', 'base']) | indent(8) }}
    from {{ ref('option_sums') }}
),

weighed as (
    select
        paid.*,
        case when paid.is_bad then curves.bad_factor else curves.good_factor end as factor
    from paid
    inner join {{ ref('curves') }} on paid.scenario_id = curves.scenario_id and curves.population_id = 0
)

select
    scenario_id,
    is_holdout,
    [{% for each in placings %}choice_{{ each.option_id }}{{ ', ' if not loop.last }}{% endfor %}] as choices,
    factor * weight as weight,
    factor * {{ 'exposure' if columns.exposure else 'cast(null as double)' }} as exposure,
    factor * margin as margin,
    factor * factor * square as square,
    factor * {{ 'inferred' if job.infers else 0 }} as inferred,
    is_bad,
    accounts,
    factor * base as base,
    {% if limits_exposure %}
    factor * factor * exposure_square as exposure_square,
    factor * factor * [{% for _ in scenarios %}exposure_margin_{{ loop.index0 }}{{ ', ' if not loop.last }}{% endfor %}][scenario_id + 1] as exposure_margin
    {% else %}
    0e0 as exposure_square,
    0e0 as exposure_margin
    {% endif %}
from weighed
{% endif %}
