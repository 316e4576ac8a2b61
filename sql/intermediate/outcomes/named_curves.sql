-- A table of the model of what is still to come, with its curves under their group's name and their term.
select
    cast({{ groups | literal }} as varchar[])[curve + 1] as emergence_group,
    cast(nullif(term, 0) as integer) as term,
    {% if is_by_day %}
    date '1970-01-01' + cast(opened_day as integer) as opened,
    {% endif %}
    * exclude (curve, term)
from {{ ref('by_curve') }}
