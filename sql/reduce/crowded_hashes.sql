-- The sample hashes that far more rows hold than chance would give them. Each has a large group of rows that are alike.
{% from 'macros/placing.sql' import draw with context %}
select sample_hash
from (
    select
        sample_hash,
        count(*) as holders
    from (select {{ draw(fields) }} as sample_hash from ({{ staged }}) as staged) as drawn
    group by sample_hash
) as counted
where holders > {{ 2 * present // hashes + 20 }}
