-- The lottery's tickets that far more rows hold than chance would give them. Each has a large group of rows that are alike.
{% from 'macros/placing.sql' import draw with context %}
select ticket
from (
    select
        ticket,
        count(*) as holders
    from (select {{ draw(fields) }} as ticket from ({{ staged }}) as staged) as drawn
    group by ticket
) as counted
where holders > {{ 2 * present // tickets + 20 }}
