{# What the scans sum over a group of rows. Import these with context. #}

{#
The measures: what is summed over a group of accounts of one class, one on each line.
A margin is the accepted payoff less the rejected one, and the base is the rejected payoff. A scenario with constant
payoffs needs no sums, since they follow from the weights. `fsum` hardly depends on the order of the rows.
#}
{% set measures | by_name %}
    {% if columns.weight or job.infers %}
    fsum(weight) as weight,
    {% else %}
    cast(count(*) as double) as weight,
    {% endif %}
    {% if columns.weight %}
    sum(weight * whole_weight) as weight_square,
    {% endif %}
    {% if columns.exposure %}
    fsum(weight * exposure) as exposure,
    {% endif %}
    {% if job.infers %}
    fsum(case when is_unknown then weight else 0 end) as inferred,
    {% endif %}
    {% if job.rejects %}
    fsum(case when is_declined then weight else 0 end) as declined,
    {% endif %}
    {% for i, scenario in enumerate(scenarios) if not scenario.is_constant %}
    {% if scenario.per_unit_lent %}
    {% set good, bad = scenario.per_unit_lent | map('double') %}
    -- Payoffs in proportion to exposure all follow from the same three sums.
    case when is_bad then {{ bad }} else {{ good }} end * fsum(weight * exposure) as margin_{{ i }},
    abs(case when is_bad then {{ bad }} else {{ good }} end) * sum(weight * abs(exposure)) as gross_{{ i }},
    pow(case when is_bad then {{ bad }} else {{ good }} end, 2) * sum(weight * exposure * whole_weight * exposure) as square_{{ i }},
    {% else %}
    fsum(weight * margin_{{ i }}) as margin_{{ i }},
    sum(abs(weight * margin_{{ i }})) as gross_{{ i }},
    sum(weight * margin_{{ i }} * whole_weight * margin_{{ i }}) as square_{{ i }},
    {% endif %}
    {% if scenario.pays_on_rejection %}
    fsum(weight * base_{{ i }}) as base_{{ i }},
    {% endif %}
    {% endfor %}
{% endset %}

{#
The number of accounts and the measures, for a select that groups the rows of `by_outcome` by `is_bad`.
Each sum costs time on every row, so a scan names those that it can do `without`: `gross` stands for every scenario's.
#}
{% macro sums(without=[]) -%}
{% for name, sum in measures.items() if name.rstrip('_0123456789') not in without %}
{{ sum }} as {{ name }},
{% endfor %}
{% if job.has_counts or job.infers -%}
cast(sum(copies) as bigint) as accounts
{%- else -%}
count(*) as accounts
{%- endif %}
{%- endmacro %}

{#
The `accounts`, with a row for each outcome that they may have. An account whose outcome is inferred is a good with part
of its weight, and a bad with the `other` part. It is counted once, among the goods.
#}
{% macro by_outcome(accounts) -%}
{% if job.infers -%}
(
    select
        accounts.* replace (
            is_bad or as_bad as is_bad,
            {% for i, scenario in enumerate(scenarios) %}
            case when as_bad then other_margin_{{ i }} else margin_{{ i }} end as margin_{{ i }},
            case when as_bad then other_base_{{ i }} else base_{{ i }} end as base_{{ i }},
            {% endfor %}
            case when as_bad then other_weight else weight end as weight,
            case when as_bad then 0 else copies end as copies
        )
    from {{ accounts }} as accounts
    {{ both_sides('is_unknown') }}
)
{%- else -%}
{{ accounts }}
{%- endif %}
{%- endmacro %}

{# Gives a row for which the test holds a second copy, in which `as_bad` is true. #}
{% macro both_sides(test) -%}
inner join (select false as as_bad union all select true as as_bad) as sides on {{ test }} or not sides.as_bad
{%- endmacro %}

{# The sums over the caller's rows, by `keys` and class, with any `more` aggregates by name. #}
{% macro by_class(keys, more={}) -%}
with keyed as (
    {{ caller() | trim | indent }}
)

select
    {{ keys | join(', ') }},
    is_bad,
    {% for name, aggregate in more.items() %}
    {{ aggregate }} as {{ name }},
    {% endfor %}
    {{ sums() | indent }}
from {{ by_outcome('keyed') }}
group by {{ keys | join(', ') }}, is_bad
{%- endmacro %}

{# The columns of a row that `by_outcome` and `sums` read. #}
{% macro summed_columns(row) -%}
{% for i, scenario in enumerate(scenarios) %}
{{ row }}.margin_{{ i }}, {{ row }}.base_{{ i }},
{% if job.infers %}
{{ row }}.other_margin_{{ i }}, {{ row }}.other_base_{{ i }},
{% endif %}
{% endfor %}
{% if job.infers %}
{{ row }}.is_unknown, {{ row }}.is_declined, {{ row }}.other_weight,
{% endif %}
{{ row }}.is_bad, {{ row }}.copies, {{ row }}.weight, {{ row }}.whole_weight, {{ row }}.exposure
{%- endmacro %}

{# A compensated sum, which hardly depends on the order of the rows. #}
{% macro total(value) -%}
fsum({{ value }})
{%- endmacro %}

{# A row's weight under a scenario's bad rate. #}
{% macro reweighted(good_weight, bad_weight) -%}
weight * case when is_bad then {{ bad_weight | double }} else {{ good_weight | double }} end
{%- endmacro %}

{# The accounts for which a test holds, or all of them. A row may stand for several. #}
{% macro counted(test=none) -%}
{% if job.has_counts -%}
cast(coalesce(sum(case when {{ test or 'true' }} then copies end), 0) as bigint)
{%- elif test -%}
count(case when {{ test }} then 1 end)
{%- else -%}
count(*)
{%- endif %}
{%- endmacro %}

{# The ends of a run of observed profits, and their power sums about its `centre`. #}
{% macro profit_run() -%}
min(profit) as low,
max(profit) as high,
sum(weight * (profit - centre)) as power_1,
sum(weight * (profit - centre) * (profit - centre)) as power_2,
sum(weight * (profit - centre) * (profit - centre) * (profit - centre)) as power_3
{%- endmacro %}
