-- All the usable accounts, which every option is measured on.
-- One row per scenario and sample that has accounts.
{% from 'macros/holdout_limits.sql' import noise_of with context %}
with sizes as (
    select
        profile.is_holdout,
        cast(sum(profile.accounts) as bigint) as accounts
    from {{ ref('profile') }}
    inner join {{ ref('segment_members') }} as members using (segmentation, segment)
    where members.segment_id = 0
    group by profile.is_holdout
)

select
    own.scenario_id,
    own.is_holdout,
    own.is_reweighted,
    own.slack,
    sizes.accounts,
    {{ noise_of('trained', 'own') | indent }}
from {{ ref('curves') }} as own
inner join {{ ref('curves') }} as trained on own.scenario_id = trained.scenario_id and trained.population_id = 0
inner join sizes on own.is_holdout = sizes.is_holdout
where own.training_population_id = 0
