-- The applicants, with the columns that the rule reads in the types that the run had.
select
    {% for name in kept %}
    {{ name | identifier }} as sqlcut_kept_{{ loop.index0 }},
    {% endfor %}
    {% for name, sql in reads.items() %}
    {{ sql }} as {{ name | identifier }},
    {% endfor %}
    1 as sqlcut_applicant
from source
{% if where %}
where cast({{ where }} as boolean)
{% endif %}
