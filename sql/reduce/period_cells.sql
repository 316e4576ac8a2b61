-- Sums by period and bucket, or by single score when there is no grid.
-- A bucket is cut where it spans two of the cells that the score's PSI bands and chosen cut-offs make.
-- Rows that are knocked out or have no score have no part. Rows that lack only an outcome or a payoff are here too, since PSI needs neither.
{% from 'macros/placing.sql' import bucket, cell with context %}
{% from 'macros/sums.sql' import by_class with context %}
{% set is_filtered = not census.is_clean or job.maturity %}
{% set flags = {'is_holdout': columns.holdout, 'is_knocked_out': knockouts, 'is_usable': is_filtered} %}
{% for grid in grids %}
{% set j, score = loop.index0, 'score_%d' % loop.index0 %}
select
    {{ j }} as score_id,
    {% for name in flags if not flags[name] %}
    {{ (name == 'is_usable') | literal }} as {{ name }},
    {% endfor %}
    *
from (
    {% call by_class(
        ['period', 'part', 'cell'] + flags.items() | selectattr(1) | map('first') | list,
        {'low': 'min(%s)' % score, 'high': 'max(%s)' % score}, without=['exposure', 'gross', 'square']) %}
    select
        *,
        case {{ 'when is_knocked_out then null ' if knockouts }}when isfinite({{ score }}) then
            {{ bucket(score, grid) | indent(12) if grid else score }}
        end as part,
        {{ cell(score, edges[j] if grid else []) | indent(8) }} as cell
    from {{ ref('scored_accounts') }}
    {% if is_filtered %}
    where is_usable or (fault in ('missing_outcome', 'missing_payoff', 'young') and isfinite(given_weight))
    {% endif %}
    {% endcall %}

) as placed
{{ 'union all' if not loop.last }}
{% endfor %}
