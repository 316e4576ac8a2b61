-- The loose runs of profits, each cut into a thousand parts.
{% from 'macros/placing.sql' import in_segment, rounded with context %}
{% from 'macros/sums.sql' import measures, profit_run with context %}
with loose as (
    select *, {{ rounded('low') }} as first_centre from {{ ref('loose_runs') }}
),

near as (
    select
        accounts.profit,
        accounts.weight,
        wanted.first_centre,
        wanted.segmentation,
        {{ in_segment('accounts', 'wanted.segmentation') | indent(8) }} as segment_value
    from {{ ref('scored_accounts') }} as accounts
    inner join (select segmentation, first_centre from loose group by segmentation, first_centre) as wanted
        on {{ rounded('accounts.profit') }} = wanted.first_centre
    where accounts.is_usable and accounts.profit between {{ low | double }} and {{ high | double }}
),

placed as (
    select
        loose.segment_id,
        loose.low as run_low,
        near.profit,
        near.weight,
        loose.low + floor((near.profit - loose.low) / (loose.high - loose.low) * 1000) / 1000 * (loose.high - loose.low) as centre
    from near
    inner join loose
        on
            near.first_centre = loose.first_centre
            and near.segmentation = loose.segmentation
            and near.segment_value is not distinct from loose.segment_value
    where near.profit between loose.low and loose.high
)

select
    segment_id,
    centre,
    {{ measures.weight }} as weight,
    {{ profit_run() | indent }}
from placed
group by segment_id, run_low, centre
