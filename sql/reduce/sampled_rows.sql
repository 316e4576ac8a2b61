-- A seeded sample of the usable rows that does not depend on their order.
{% set draw = '(abs(hash(' ~ seed ~ ', ' ~ fields | join(', ') ~ ') % 1000003) / 1000003.0)' %}
with kept as (
    select
        {{ fields | join(', ') }},
        cast({{ draw }} as double) as draw
    from ({{ staged }}) as staged
)

{% if thin %}
-- Each group of identical rows keeps its share, rounded up or down by its draw.
select {{ fields | join(', ') }}
from (
    select
        *,
        row_number() over (partition by {{ fields | join(', ') }} order by draw) as place,
        count(*) over (partition by {{ fields | join(', ') }}) as copies
    from kept
) as numbered
where place <= copies * {{ share | double }} + draw
{% else %}
select {{ fields | join(', ') }}
from kept
where draw < {{ share | double }}
{% endif %}
