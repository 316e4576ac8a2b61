-- Sums by period and bucket, or by single score when there is no grid.
-- A bucket is cut where it spans two of the cells that the score's PSI bands and chosen cut-offs make.
-- Rows that are knocked out or have no score have no part. Rows that lack only an outcome or a payoff are here too, since PSI needs neither.
{% from 'macros/scans.sql' import bucket, cell, sums with context %}
{% for grid in grids %}
{% set score = 'score_' ~ loop.index0 %}
select
    {{ loop.index0 }} as score_id,
    period,
    {{ 'is_holdout' if columns.holdout else 'false as is_holdout' }},
    is_usable,
    is_bad,
    {{ 'is_knocked_out' if knockouts else 'false as is_knocked_out' }},
    min(finite_score) as low,
    max(finite_score) as high,
    part,
    {{ sums(without=['exposure', 'gross', 'square']) | indent }}
from (
    select
        *,
        case when isfinite({{ score }}){{ ' and not is_knocked_out' if knockouts }} then {{ score }} end as finite_score,
        {% if grid %}
        {{ bucket('finite_score', grid) | indent(8) }} * {{ edges[loop.index0] | length + 1 }}
        + {{ cell('finite_score', edges[loop.index0]) | indent(8) }} as part
        {% else %}
        finite_score as part
        {% endif %}
    from {{ ref('scored_accounts') }}
    {% if not census.is_clean or job.maturity %}
    where is_usable or (fault in ('missing_outcome', 'missing_payoff', 'young') and isfinite(weight))
    {% endif %}
) as placed
group by period, part, {{ 'is_holdout, ' if columns.holdout }}{{ 'is_knocked_out, ' if knockouts }}is_usable, is_bad
{{ 'union all' if not loop.last }}
{% endfor %}
