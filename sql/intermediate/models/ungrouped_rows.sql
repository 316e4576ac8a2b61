-- The sampled groups, with a row for each time that one was drawn, beside the sampled rows that were in no group.
select {{ kept | join(', ') }}
from (select *, unnest(range(cast(times_drawn as bigint))) as turn from {{ ref('sampled_groups') }}) as repeated
{% if only_crowds %}
union all
select {{ kept | join(', ') }}
from {{ ref('sampled_rows') }}
anti join {{ ref('crowded_hashes') }} using (sample_hash)
{% endif %}
