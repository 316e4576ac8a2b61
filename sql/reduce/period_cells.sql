-- Sums by period and bucket, or by single score when there is no grid.
-- A bucket is cut where it spans two of the cells that the score's PSI bands and chosen cut-offs make.
-- Rows that are knocked out or have no score have no part. Rows that lack only an outcome or a payoff are here too, since PSI needs neither.
{% from 'macros/packing.sql' import packed, unpacked %}
{% from 'macros/placing.sql' import bucket, cell with context %}
{% from 'macros/sums.sql' import by_outcome, sums with context %}
{% set has_unusable = not profile.is_clean or job.maturity %}
{% for j, grid in enumerate(grids) %}
{% set score, cuts = 'score_' ~ j, edges[j] if grid else [] %}
{% set keys = {
    'cell': range(cuts | length + 1),
    'is_holdout': [false, true] if columns.holdout else [false],
    'is_knocked_out': [false, true] if knockouts else [false],
    'is_usable': [false, true] if has_unusable else [true],
} %}
(
    with placed as (
        select
            * replace (coalesce(is_usable, false) as is_usable),
            case when not is_knocked_out and isfinite({{ score }}) then {{ bucket(score, grid) if grid else score }} end as part,
            {{ cell(score, cuts) | indent(12) }} as cell
        from {{ ref('scored_accounts') }}
        {% if has_unusable %}
        where is_usable or (fault in ('missing_outcome', 'missing_payoff', 'young') and isfinite(given_weight))
        {% endif %}
    )

    select
        {{ j }} as score_id,
        period,
        part,
        is_bad,
        {{ unpacked(keys) | indent(8) }},
        min({{ score }}) as low,
        max({{ score }}) as high,
        {{ sums(without=['exposure', 'gross', 'square']) | indent(8) }}
    from {{ packed(by_outcome('placed'), keys) | indent }}
    group by period, part, is_bad, packed
)
{{ 'union all' if not loop.last }}
{% endfor %}
