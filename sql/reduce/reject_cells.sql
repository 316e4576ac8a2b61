-- The declined training rows, in cells of like score and like odds. A cell is cut at each of the score's `edges`.
-- One row per score, standing and cell. Rows that are not ranked have no `low`.
{% from 'macros/outcomes.sql' import both_sums, log_odds with context %}
{% from 'macros/placing.sql' import bucket, cell, standing with context %}
{% for grid in grids %}
{% set score = 'score_%d' % loop.index0 %}
select
    {{ loop.index0 }} as score_id,
    standing,
    min(finite_score) as low,
    max(finite_score) as high,
    sum(weight * log_odds) / sum(weight) as log_odds,
    {{ both_sums() | indent }}
from (
    select
        *,
        {{ standing(loop.index0) | indent(8) }} as standing,
        case when isfinite({{ score }}){{ ' and not is_knocked_out' if knockouts }} then {{ score }} end as finite_score,
        {{ log_odds(inference.models) | indent(8) }} as log_odds
    from {{ ref('seen_accounts') }}
    where is_usable and is_declined and not is_holdout
) as declined
group by
    standing,
    {% if grid %}
    {{ bucket('finite_score', grid) | indent }} * {{ edges[loop.index0] | length + 1 }} + {{ cell('finite_score', edges[loop.index0]) | indent }}
    {%- else %}
    finite_score
    {%- endif %}
    {#- A fine bucket of the only score is already of like odds. #}
    {{- ', floor(32 * log_odds)' if not follows_score }}
{{ 'union all' if not loop.last }}
{% endfor %}
