-- The book as it stood on the first day of one period of the back-test.
-- One row per score, step and class. Those that are not ranked have no `low`.
{% from 'macros/backtest.sql' import step with context %}
{% from 'macros/sums.sql' import by_outcome, sums with context %}
{% for j in range(scores | length) %}
(
    with stepped as (
        select
            *,
            {{ step(j) | indent(12) }} as bucket
        from {{ ref('scored_accounts') }}
        where is_usable
    )

    select
        {{ j }} as score_id,
        bucket,
        is_bad,
        case when bucket >= 0 then min(score_{{ j }}) end as low,
        {{ sums() | indent(8) }}
    from {{ by_outcome('stepped') | indent }}
    group by bucket, is_bad
)
{{ 'union all' if not loop.last }}
{% endfor %}
