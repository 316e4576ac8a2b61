-- The applicants in cells of like scores and like age, for the risk model.
-- One row per sample, cell of scores, slot of young accounts, and whether declined and knocked out.
{% from 'macros/outcomes.sql' import join_shares with context %}
{% from 'macros/scans.sql' import bucket with context %}
select
    accounts.is_holdout,
    accounts.is_declined,
    {{ 'case when not accounts.is_declined then young.slot end as slot' if job.projects else 'cast(null as bigint) as slot' }},
    {{ 'accounts.is_knocked_out' if knockouts else 'false as is_knocked_out' }},
    {% for grid in grids %}
    sum(accounts.weight * accounts.input_{{ loop.index0 }}) / sum(accounts.weight) as input_{{ loop.index0 }},
    min(accounts.score_{{ loop.index0 }}) as low_{{ loop.index0 }},
    {% endfor %}
    {{ 'sum(accounts.weight * young.share_seen) / sum(accounts.weight)' if job.projects else 'cast(null as double)' }} as share_seen,
    {% for scenario in scenarios %}
    {% if not scenario.is_constant %}
    {% set loss = 'accounts.weight * (bad_rejected_%d - bad_accepted_%d)' % (loop.index0, loop.index0) %}
    sum(case when accounts.is_bad then {{ loss }} else 0 end) as seen_loss_{{ loop.index0 }},
    sum(case when accounts.is_unknown then {{ loss }} else 0 end) as unknown_loss_{{ loop.index0 }},
    {% endif %}
    {% endfor %}
    sum(accounts.weight) as weight,
    sum(accounts.weight * accounts.whole_weight) as square,
    sum(case when accounts.is_bad then accounts.weight else 0 end) as bads
from {{ ref('seen_accounts') }} as accounts
{% if job.projects %}
{{ join_shares('accounts') }}
{% endif %}
where accounts.is_usable
group by
    {% for grid in grids %}
    {{ bucket('accounts.input_%d' % loop.index0, grid) | indent }},
    {% endfor %}
    1, 2, 3, 4
