-- Sums over the training rows by the cells of both scores of each pair.
-- One row per pair, cell of each score and class.
{% from 'macros/placing.sql' import cell with context %}
{% from 'macros/sums.sql' import by_outcome, sums with context %}
{% for pair in pairs %}
{% set j, k = pair.score_id, pair.challenger_id %}
(
    with placed as (
        select
            *,
            {{ cell('score_' ~ j, edges[j]) | indent(12) }} as cell_0,
            {{ cell('score_' ~ k, edges[k]) | indent(12) }} as cell_1
        from {{ ref('scored_accounts') }}
        where is_usable and not is_knocked_out and not is_holdout and isfinite(score_{{ j }}) and isfinite(score_{{ k }})
    )

    select
        {{ j }} as score_id,
        cell_0,
        cell_1,
        is_bad,
        {{ sums(without=['gross']) | indent(8) }}
    from {{ by_outcome('placed') | indent }}
    group by cell_0, cell_1, is_bad
)
{{ 'union all' if not loop.last }}
{% endfor %}
