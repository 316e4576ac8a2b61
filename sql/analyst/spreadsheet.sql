-- A relation's rows with no cell that a spreadsheet would run: text that could start a formula gets a leading
-- apostrophe. Numbers are left alone, even when they are held as text.
select
    {% for column in fields %}
    {% set value = column.name | identifier %}
    {% if column.is_text %}
    case
        when
            regexp_matches(cast({{ value }} as varchar), {{ formula | literal }})
            and not regexp_full_match(cast({{ value }} as varchar), {{ number | literal }})
            then '''' || cast({{ value }} as varchar)
        else cast({{ value }} as varchar)
    end as {{ column.heading | identifier }}{{ ',' if not loop.last }}
    {% else %}
    {{ value }} as {{ column.heading | identifier }}{{ ',' if not loop.last }}
    {% endif %}
    {% endfor %}
from {{ relation }}
