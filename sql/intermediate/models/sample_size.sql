-- How many rows were drawn, and how many of them differ.
select
    count(*) as drawn,
    count(distinct fingerprint) as different
from {{ ref('sampled_rows') }}
{% if beside_crowds %}
anti join {{ ref('crowded_hashes') }} using (sample_hash)
{% endif %}
