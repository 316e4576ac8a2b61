-- A seeded sample of the usable rows that does not depend on their order.
{% from 'macros/placing.sql' import draw with context %}
select
    {{ kept | join(', ') }},
    {{ draw(fields) }} as sample_hash,
    hash({{ fields | join(', ') }}) as fingerprint
from ({{ staged }}) as staged
where {{ draw(fields) }} < {{ share | double }}
