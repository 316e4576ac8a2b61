{# The columns of score_bins that add up. Import these with context. #}

{% macro additive() -%}
{%- from 'macros/sums.sql' import measures with context %}
{%- for part in measures %}{{ caller('good', part) }}{{ caller('bad', part) }}{% endfor %}
{%- endmacro %}

{# Those that `running` sums down to each cut-off. #}
{% macro accumulated() -%}
{%- set outer = caller %}
{%- call(class, part) additive() %}
{%- if part in ('weight', 'exposure', 'inferred', 'declined') or part.startswith('margin') %}{{ outer(class, part) }}{% endif %}
{%- endcall %}
{%- endmacro %}

{# From rows by class, as the scans return them, to one column for each class. #}
{% macro pivoted() -%}
min(low) as low,
max(high) as high,
cast(sum(accounts) as bigint) as accounts,
cast(sum(case when is_bad then accounts else 0 end) as bigint) as bad_accounts
{%- call(class, part) additive() %},
sum(case when {{ 'not ' if class == 'good' }}is_bad then {{ part }} else 0 end) as {{ class }}_{{ part }}
{%- endcall %}
{%- endmacro %}

{#
A class's sum for a row's `scenario_id`: `margin`, `gross` (the sum of absolute margins), `square` or `base`.
`prefix` leads to the bin's own sums or to its running sums. The bins keep a column for each scenario, since a row for
each would multiply the sort behind the running sums.
#}
{% macro of_scenario(prefix, class, part) -%}
{%- set weight = prefix ~ class ~ ('_weight_square' if part == 'square' and columns.weight else '_weight') %}
{{ 'case scenario_id' if scenarios | length > 1 else '(' }}
{%- for scenario in scenarios %}
{%- set payoffs = scenario.payoffs %}
{%- set rejected = payoffs[2 if class == 'good' else 3] %}
    {{ 'when %d then ' % loop.index0 if loop.length > 1 }}{% if part == 'base' and not scenario.pays_on_rejection -%}
cast(0 as double)
{%- elif scenario.is_constant %}
{%- set margin = payoffs[0 if class == 'good' else 1] - rejected %}
{{- weight }} * {{ {'margin': margin, 'gross': margin | abs, 'square': margin * margin, 'base': rejected}[part] | double }}
{%- else %}
{{- prefix }}{{ class }}_{{ part }}_{{ loop.index0 }}
{%- endif %}
{%- endfor %}

{{ 'end' if scenarios | length > 1 else ')' }}
{%- endmacro %}

{# The least profit that is near-optimal. #}
{% macro least_profit(best) -%}
{{ best }} - {{ job.cutoffs.tolerance_amount | double if job.cutoffs.tolerance_amount is not none else job.cutoffs.tolerance | double ~ ' * abs(' ~ best ~ ')' }}
{%- endmacro %}

{# A class's weight as seen among the booked accounts, where a young account is good until it goes bad. #}
{% macro seen(prefix, class) -%}
{% if not job.infers -%}
{{ prefix }}{{ class }}_weight
{%- elif class == 'bad' -%}
greatest(0, {{ prefix }}bad_weight - {{ prefix }}bad_inferred)
{%- else -%}
greatest(0, {{ prefix }}good_weight + {{ prefix }}bad_inferred{{ ' - %sgood_declined - %sbad_declined' % (prefix, prefix) if job.rejects }})
{%- endif %}
{%- endmacro %}
