-- How many values each text column takes among the first rows. One with very many is free text, and has no labels.
select
    {% for sql in texts %}
    count(distinct text_{{ loop.index0 }}) as labels_{{ loop.index0 }}{{ ',' if not loop.last }}
    {% endfor %}
from (
    select
        {% for sql in texts %}
        cast({{ sql }} as varchar) as text_{{ loop.index0 }}{{ ',' if not loop.last }}
        {% endfor %}
    from source
    where {{ kept }}
    limit {{ rows }}
) as head
