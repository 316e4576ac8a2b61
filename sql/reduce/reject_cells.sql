-- The declined training rows, in cells of like odds and like score `j`. A cell is cut at each of the `edges`.
-- One row per standing and cell. Rows that are not ranked have no `low`.
{% from 'macros/outcomes.sql' import both_sums, log_odds with context %}
{% from 'macros/placing.sql' import bucket, cell, standing with context %}
{% set score = 'score_%d' % j %}
select
    standing,
    min(finite_score) as low,
    max(finite_score) as high,
    sum(weight * log_odds) / sum(weight) as log_odds,
    {{ both_sums() | indent }}
from (
    select
        *,
        {{ standing(j) | indent(8) }} as standing,
        case when isfinite({{ score }}){{ ' and not is_knocked_out' if knockouts }} then {{ score }} end as finite_score,
        {{ log_odds(inference.models) | indent(8) }} as log_odds
    from {{ ref('seen_accounts') }}
    where is_usable and is_declined and not is_holdout
) as declined
group by
    standing,
    {% if grid %}
    {{ bucket('finite_score', grid) | indent }} * {{ edges | length + 1 }} + {{ cell('finite_score', edges) | indent }}
    {%- else %}
    finite_score
    {%- endif %}
    {#- A fine bucket of the only score is already of like odds. #}
    {{- ', floor(32 * log_odds)' if not follows_score }}
