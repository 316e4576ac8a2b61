-- The accounts with their outcomes as seen, and without the checks that the profile showed every row to pass.
-- One row per account.
select
    {% if profile is not defined or not profile.is_clean %}
    *
    {% elif job.maturity and profile.usable < profile.rows %}
    * replace (
        given_exposure as exposure,
        coalesce(opened <= {{ (job.maturity.as_of if job.projects else mature_by) | literal }}, true) as is_usable
    )
    {% else %}
    * replace (given_exposure as exposure, true as is_usable)
    {% endif %}
from {{ ref('accounts') }}
