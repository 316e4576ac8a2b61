-- Score bands of about equal weight, best first, each alone and with all better bands. Tied scores stay together.
{% set steps = ['bands', 'strategy_table'] %}
{% include 'analyst/portable/steps.sql' %}


select
    strategy_table.* exclude (
        score, segment_by, segment, scenario, exposure, cumulative_exposure,
        inferred_share, seen_bad_rate, declined, cumulative_inferred_share, cumulative_seen_bad_rate
    ),
    populations.excluded_accounts
from strategy_table
cross join populations
where case when sqlcut_bands between 2 and 1000 then true else error('bands must be from 2 to 1000.') end
order by strategy_table.band
