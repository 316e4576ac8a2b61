-- The applicants in cells of like scores and like age, for the risk model.
-- One row per sample, cell of scores, slot of young accounts, and whether declined and knocked out.
{% from 'macros/outcomes.sql' import join_shares with context %}
{% from 'macros/placing.sql' import bucket with context %}
{% set weighed, weight = ('weight * ', 'sum(weight)') if columns.weight else ('', 'cast(count(*) as double)') %}
select
    packed % 2 = 1 as is_holdout,
    packed // 2 % 2 = 1 as is_knocked_out,
    packed < 4 as is_declined,
    case when packed >= 8 then packed // 4 - 1 end as slot,
    {% for grid in grids %}
    sum({{ weighed }}input_{{ loop.index0 }}) / {{ weight }} as input_{{ loop.index0 }},
    min(score_{{ loop.index0 }}) as low_{{ loop.index0 }},
    {% endfor %}
    {{ 'sum(%sshare_seen) / %s' % (weighed, weight) if job.projects else 'cast(null as double)' }} as share_seen,
    {% for scenario in scenarios %}
    {% if not scenario.is_constant %}
    {% set loss = '%s(bad_rejected_%d - bad_accepted_%d)' % (weighed, loop.index0, loop.index0) %}
    sum(case when is_bad then {{ loss }} else 0 end) as seen_loss_{{ loop.index0 }},
    sum(case when is_unknown then {{ loss }} else 0 end) as unknown_loss_{{ loop.index0 }},
    {% endif %}
    {% endfor %}
    {{ weight }} as weight,
    {{ 'sum(weight * whole_weight)' if columns.weight else weight }} as square,
    sum({{ weighed }}cast(is_bad as double)) as bads
from (
    select
        accounts.*,
        {{ 'young.share_seen,' if job.projects }}
        -- Keys of a known, small range let DuckDB count into an array, as in buckets.sql. Slots are numbered from 1.
        abs((cast(not accounts.is_declined as integer) * {{ 4 if not job.projects else 'coalesce(young.place, 4)' if columns.by else 'young.place' }}
        {{- ' + 2 * cast(accounts.is_knocked_out as integer)' if knockouts }}
        {{- ' + cast(accounts.is_holdout as integer)' if columns.holdout }}) % {{ 4 * (slots + 2) }}) as packed
    from {{ ref('seen_accounts') }} as accounts
    {% if job.projects %}
    {{ join_shares('accounts', 'cast(4 + 4 * coalesce(slot, 0) as integer) as place') | indent }}
    {% endif %}
    where accounts.is_usable
) as placed
group by
    {% for grid in grids %}
    abs({{ bucket('placed.input_%d' % loop.index0, grid) | indent }} % {{ grid.span }}),
    {% endfor %}
    packed
