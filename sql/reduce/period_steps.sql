-- The applicants of each period of the back-test, with their outcomes as they stand at maturity.as_of.
-- One row per score, period, step and class.
{% from 'macros/backtest.sql' import step with context %}
{% from 'macros/scans.sql' import sums with context %}
{% for score in scores %}
select
    {{ loop.index0 }} as score_id,
    cast(date_trunc({{ job.backtest.every | literal }}, opened) as date) as period,
    {{ step(loop.index0) | indent }} as step,
    is_bad,
    min(case when isfinite(score_{{ loop.index0 }}){{ ' and not is_knocked_out' if knockouts }} then score_{{ loop.index0 }} end) as low,
    {{ sums(without=['exposure', 'gross', 'square']) | indent }}
from {{ ref('scored_accounts') }}
where is_usable{{ ' and (%sisfinite(score_%d))' % ('is_knocked_out or ' if knockouts else '', loop.index0) if score.no_score == 'exclude' }}
group by 2, 3, 4
{{ 'union all' if not loop.last }}
{% endfor %}
