-- The applicants of each period of the back-test, with their outcomes as they stand at maturity.as_of.
-- Rows by score, period, step and class.
{% from 'macros/backtest.sql' import step with context %}
{% from 'macros/sums.sql' import by_class with context %}
{% for score in scores %}
{% set j = loop.index0 %}
select
    {{ j }} as score_id,
    * replace (case when step >= 0 then low end as low)
from (
    {% call by_class(['period', 'step'], {'low': 'min(score_%d)' % j}, without=['exposure', 'gross', 'square']) %}
    select
        * {{ 'exclude (period)' if columns.period }},
        cast(date_trunc({{ job.backtest.every | literal }}, opened) as date) as period,
        {{ step(j) | indent(8) }} as step
    from {{ ref('scored_accounts') }}
    where is_usable{{ ' and (%sisfinite(score_%d))' % ('is_knocked_out or ' if knockouts else '', j) if score.no_score == 'exclude' }}
    {% endcall %}

) as stepped
{{ 'union all' if not loop.last }}
{% endfor %}
