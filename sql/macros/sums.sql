{# What the scans sum over a group of rows. Import these with context. #}

{# A compensated sum, which hardly depends on the order of the rows. #}
{% macro total(value) -%}
fsum({{ value }})
{%- endmacro %}

{% macro weighted(value, side='') -%}
{{ side ~ 'weight * ' if columns.weight or job.infers }}{{ value }}
{%- endmacro %}

{# A row's weight under a scenario's bad rate. #}
{% macro reweighted(good_weight, bad_weight) -%}
weight * case when is_bad then {{ bad_weight | double }} else {{ good_weight | double }} end
{%- endmacro %}

{# The accounts for which a test holds. A row may stand for several. #}
{% macro counted(test=none) -%}
{% if job.has_counts -%}
cast(coalesce(sum({{ 'case when %s then copies end' % test if test else 'copies' }}), 0) as bigint)
{%- else -%}
count({{ 'case when %s then 1 end' % test if test else '*' }})
{%- endif %}
{%- endmacro %}

{% macro total_weight(side='') -%}
{{ total(side ~ 'weight') if columns.weight else 'sum(%sweight)' % side if job.infers else 'cast(count(*) as double)' }}
{%- endmacro %}

{# The ends of a run of observed profits, and their power sums about its `centre`. #}
{% macro profit_run() -%}
min(profit) as low,
max(profit) as high
{%- for power in [1, 2, 3] %},
sum({{ weighted((['(profit - centre)'] * power) | join(' * ')) }}) as power_{{ power }}
{%- endfor %}
{%- endmacro %}

{#
What is summed over a group of accounts of one class. A margin is the accepted payoff less the rejected one, and the
base is the rejected payoff. A scenario with constant payoffs needs no sums: they follow from the weights.
Each sum costs time on every row, so a scan names those that it can do `without`. Given the group's class as `is_bad`,
payoffs in proportion to exposure all follow from the same two sums.
#}
{% macro each_sum(without=[], side='', is_bad=none) -%}
{%- set is_rest = job.infers and not side and not columns.weight %}
{{- caller('weight', 'greatest(count(*) - sum(other_weight), 0)' if is_rest else total_weight(side)) }}
{%- if columns.weight %}{{ caller('weight_square', 'sum(%sweight * whole_weight)' % side) }}{% endif %}
{%- if columns.exposure and 'exposure' not in without %}{{ caller('exposure', total(weighted('exposure', side))) }}{% endif %}
{%- for scenario in scenarios %}
{%- if not scenario.is_constant %}
{%- set i, rates = loop.index0, is_bad and scenario.per_unit_lent %}
{%- set rate = 'case when %s then %s else %s end * ' % (is_bad, rates[1] | double, rates[0] | double) if rates else '' %}
{%- set amount = 'exposure' if rates else side ~ 'margin_%d' % i %}
{%- set sized = weighted(amount, side) %}
{%- set is_one_signed = is_bad and census is defined and scenario.name in census.one_signed %}
{{- caller('margin_%d' % i, rate ~ total(sized)) }}
{%- if 'gross' not in without %}
{{- caller('gross_%d' % i, 'abs(%s%s)' % (rate, total(sized) if is_one_signed else 'sum(abs(%s))' % sized)) }}
{%- endif %}
{%- if 'square' not in without %}
{{- caller('square_%d' % i, rate * 2 ~ 'sum(%s * %s%s)' % (sized, 'whole_weight * ' if columns.weight else '', amount)) }}
{%- endif %}
{%- if scenario.pays_on_rejection %}{{ caller('base_%d' % i, total(weighted(side ~ 'base_%d' % i, side))) }}{% endif %}
{%- endif %}
{%- endfor %}
{%- endmacro %}

{% macro sums(without=[], side='', is_bad=none) -%}
{{ counted() }} as {{ side }}accounts
{%- call(name, sum) each_sum(without, side, is_bad) %},
{{ sum }} as {{ side }}{{ name }}
{%- endcall %}
{%- endmacro %}

{#
Those sums over the caller's rows, by `keys` and class, with any `more` aggregates by name. A key may pack the row's `kind`.
A group whose outcomes are inferred is summed on both sides at once, and only then parted into goods and bads: parting
the rows would take twice as long. So a class can have several rows.
#}
{% macro by_class(keys, more={}, without=[], kind=none) -%}
{% set is_packed, kind = kind is not none, kind or ('kind' if job.infers else 'is_bad') %}
{% set summed %}
select
    {{ keys | join(', ') }},
    {{ kind }}{{ ' as kind' if job.infers else ' = 1 as is_bad' if is_packed }},
    {% for name, aggregate in more.items() %}
    {{ aggregate }} as {{ name }},
    {% endfor %}
    {% if job.infers %}
    {{ sums(without, 'other_', 'true') | indent }},
    {% endif %}
    {{ sums(without, '', kind if kind == 'is_bad' else kind ~ ' = 1') | indent }}
from ({{ caller() }}) as keyed
group by {{ keys | join(', ') }}{{ ', ' ~ kind if not is_packed }}
{%- endset %}
{% if job.infers %}
select
    {{ (keys + more | list) | join(', ') }},
    as_bad or kind = 1 as is_bad,
    {% call(name, sum) each_sum(without) %}
    case when as_bad then other_{{ name }} else {{ name }} end as {{ name }},
    {% endcall %}
    {% for name, test in [('inferred', 'kind >= 2'), ('declined', 'kind = 3')] if name not in without %}
    case when not {{ test }} then 0 when as_bad then other_weight else summed.weight end as {{ name }},
    {% endfor %}
    case when as_bad then 0 else accounts end as accounts
from ({{ summed }}) as summed
{{ both_sides('kind >= 2') }}
{%- else %}
{{ summed }}
{%- endif %}
{%- endmacro %}

{% set only_counts = not (columns.weight or columns.exposure or job.infers or scenarios | rejectattr('is_constant') | list) %}

{# `by_class` for a job that `only_counts`. Counting the bads is quicker than a key for the class. `more` is of both classes. #}
{% macro counted_by_class(keys=[], more={}) -%}
select
    {% for name in keys + more | list %}
    {{ name }},
    {% endfor %}
    as_bad as is_bad,
    case when as_bad then bads else everyone - bads end as accounts,
    cast(case when as_bad then bads else everyone - bads end as double) as weight
from (
    select
        {% for name in keys %}
        {{ name }},
        {% endfor %}
        {% for name, aggregate in more.items() %}
        {{ aggregate }} as {{ name }},
        {% endfor %}
        count(*) as everyone,
        cast(sum(cast(is_bad as double)) as bigint) as bads
    from ({{ caller() }}) as keyed
    {{ 'group by ' ~ keys | join(', ') if keys }}
) as counted
{{ both_sides('bads > 0') }}
{%- endmacro %}

{# Gives a row for which the test holds a second copy, in which `as_bad` is true. #}
{% macro both_sides(test) -%}
inner join (select false as as_bad union all select true as as_bad) as sides on {{ test }} or not sides.as_bad
{%- endmacro %}

{# The columns of a row that `sums` reads. #}
{% macro summed_columns(row) -%}
{% set sides = ['', 'other_'] if job.infers else [''] %}
{{ row }}.{{ 'kind' if job.infers else 'is_bad' }}
{%- set is_weighed = columns.weight or (job.infers and (columns.exposure or scenarios | rejectattr('is_constant') | list)) %}
{{- ', %s.weight' % row if is_weighed }}
{{- ', %s.other_weight' % row if job.infers }}
{{- ', %s.copies' % row if job.has_counts }}
{{- ', %s.whole_weight' % row if columns.weight }}
{{- ', %s.exposure' % row if columns.exposure }}
{%- for scenario in scenarios %}
{%- set i = loop.index0 %}
{%- for side in sides if not (scenario.is_constant or scenario.per_unit_lent) %}, {{ row }}.{{ side }}margin_{{ i }}
{{- ', %s.%sbase_%d' % (row, side, i) if scenario.pays_on_rejection }}
{%- endfor %}
{%- endfor %}
{%- endmacro %}
