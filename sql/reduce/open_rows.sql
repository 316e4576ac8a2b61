-- The rows that lie in an open cell, once for each score and segment column in which they do.
{% from 'macros/placing.sql' import bucket, join_segment with context %}
{% from 'macros/sums.sql' import summed_columns with context %}
{% for branch in branches %}
{% set j, k = branch.score_id, branch.segmentation %}
{% set in_range = ' between %s and %s' % (branch.low | double, branch.high | double) %}
{% set cells = '%s where population_id between %d and %d' % (ref('open_cells'), branch.first_open, branch.last_open) %}
{% set own, held = ('populations.population_id', 'populations.holdout_population_id') if k >= 0 else (branch.population_id, branch.holdout_population_id) %}
{% set population = 'case when accounts.is_holdout then %s else %s end' % (held, own) if columns.holdout else own %}
select
    near.population_id,
    near.bucket,
    near.score,
    {{ summed_columns('near') }}
from (
    select
        accounts.*,
        accounts.score_{{ j }} as score,
        cast({{ population }} as integer) as population_id,
        {{ bucket('accounts.score_%d' % j, grids[j]) | indent(8) }} as bucket
    {% if inference and is_local %}
    -- Inferring an outcome is dear, and the planner would do it for the whole range before it joins.
    {% set score = '%s(%s)' % ('-' if scores[j].direction < 0 else '', scores[j].sql) %}
    from (
        {% with extra = {}, is_clean = profile.is_clean, narrowed = '%s%s and %s in (select bucket from %s)' % (score, in_range, bucket(score, grids[j]), cells) %}
        {% include 'macros/accounts.sql' %}
        {% endwith %}

    ) as accounts
    {% else %}
    from {{ ref('scored_accounts') }} as accounts
    {% endif %}
    {% if k >= 0 %}
    {{ join_segment(ref('populations'), 'populations', k) | indent }} and populations.score_id = {{ j }} and not populations.is_holdout
    {% endif %}
    where accounts.is_usable{{ ' and not accounts.is_knocked_out' if knockouts }} and accounts.score_{{ j }}{{ in_range }}
) as near
inner join (select * from {{ cells }}) as cells on near.population_id = cells.population_id and near.bucket = cells.bucket
where near.score between cells.low and cells.high
{{ 'union all' if not loop.last }}
{% endfor %}
