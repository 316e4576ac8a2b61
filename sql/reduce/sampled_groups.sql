-- A sample of rows of which many are alike. Each group of them keeps its share, rounded up or down by its draw.
-- One row per group that keeps any.
{% from 'macros/placing.sql' import draw with context %}
select *
from (
    select
        {{ kept | join(', ') }},
        floor(count(*) * {{ share | double }} + {{ draw(kept) }}) as times_drawn
    from ({{ staged }}) as staged
    {% if only_crowds %}
    inner join {{ ref('crowded_hashes') }} as crowded on {{ draw(fields) }} = crowded.sample_hash
    {% endif %}
    group by {{ kept | join(', ') }}
) as alike
where times_drawn > 0
