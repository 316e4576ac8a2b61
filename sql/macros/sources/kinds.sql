-- What the cells of a text file or sheet hold.
-- One row per column and kind of cell.
{% from 'macros/sources/cells/kind.sql' import kind %}
{% set is_listed -%}
(
    {% for words, positions in listed.items() if words %}
    (list_contains({{ positions | literal }}, position) and list_contains({{ words | literal }}, cell)) or
    {% endfor %}
    false
)
{%- endset %}
-- Most values repeat, and telling a kind costs more than grouping.
with distinct_cells as (
    select
        position,
        cell,
        sum(cells) as cells,
        min(place) as place
    from {{ tallies }}
    group by position, cell
)

select
    position,
    {{ kind('cell', is_listed, 'list_contains(%s::bigint[], position)' % (declared_dates | literal), far_year, source) }} as kind,
    sum(cells)::bigint as cells,
    ltrim(arg_min(cell, place), chr(2)) as first_value,
    min(place) as first_place
from distinct_cells
group by position, kind
order by position, first_place
