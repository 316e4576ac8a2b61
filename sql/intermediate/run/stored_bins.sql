-- The whole book's training bins, which the macros read. Scores are oriented, so that higher is always better. Each bin has at least output.min_group accounts.
-- Key: pool, low
{% from 'macros/bins.sql' import additive with context %}
with books as (
    select population_id from {{ ref('populations') }} where segment_id = 0 and not is_holdout
),

pooled as (
    select
        running.population_id,
        edges.position,
        max(running.high) as high
        {%- call(class, part) additive() %},
        sum(running.{{ class }}_{{ part }}) as {{ class }}_{{ part }}
        {%- endcall %}

    from (select * from {{ ref('running') }} semi join books using (population_id)) as running
    asof inner join (select * from {{ ref('published_edges') }} semi join books using (population_id)) as edges
        on running.population_id = edges.population_id and running.position <= edges.position
    group by all
)

-- A column of one value takes no room on disk, so what only a wide bin needs is NULL for the others.
select
    cast(population_id as bigint) as pool,  -- The score, as in `totals`.
    edge.low,  -- The lowest score in the bin. Infinite on the row that rejects everyone.
    nullif(pooled.high, edge.low) as high,  -- The highest, when the bin is wide: it holds several scores.
    {% for class in ['good', 'bad'] %}
    case when edge.low < pooled.high then pooled.{{ class }}_weight end as {{ class }}_weight,  -- Weight of a wide bin's {{ class }}s.
    edge.cum_{{ class }}_weight,  -- Weight of the {{ class }}s in this bin and all better ones.
    {% if columns.exposure %}
    edge.cum_{{ class }}_exposure,  -- Their weighted exposure.
    {% endif %}
    {% for scenario in scenarios %}
    {% if not scenario.is_constant %}
    {% set gross = '%s_gross_%d' % (class, loop.index0) %}
    edge.cum_{{ class }}_margin_{{ loop.index0 }},  -- What accepting those {{ class }}s adds to profit.
    case when edge.low < pooled.high then pooled.{{ gross }} end as {{ gross }},  -- Sum of the sizes of a wide bin's margins on {{ class }}s.
    {% endif %}
    {% endfor %}
    {% endfor %}
    edge.cum_accounts  -- Number of rows in this bin and all better ones.
from pooled
inner join {{ ref('running') }} as edge using (population_id, position)
order by pool, edge.low desc
