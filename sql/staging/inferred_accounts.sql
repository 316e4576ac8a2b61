-- Step 5, infer: an account whose outcome is unknown keeps part of its weight as a good, and has the `other` part as a bad.
-- One row per account. Its odds of bad come from the risk model, less the share of bads that its age has already shown.
{% from 'macros/outcomes.sql' import join_shares, log_odds with context %}
with judged as (
    select
        accounts.*,
        {% if inference %}
        case
            when not accounts.is_unknown then 0
            else exp(least({{ log_odds(inference.models) | indent(12) }}, 30)) * case
                when accounts.is_declined then {{ (job.rejects.odds_multiplier if job.rejects else 1) | double }}
                {% if job.projects %}
                else coalesce(1 - young.share_seen, 0)
                {% endif %}
            end
        end as bad_odds
        {% else %}
        0e0 as bad_odds
        {% endif %}
    from {{ ref('seen_accounts') }} as accounts
    {% if inference and job.projects %}
    {{ join_shares('accounts') | indent }}
    {% endif %}
)

select
    * replace (weight / (1 + bad_odds) as weight),
    weight * (bad_odds / (1 + bad_odds)) as other_weight
from judged
