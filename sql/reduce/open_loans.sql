-- The loans whose ending is unknown, in cells that are alike in all that decides its worth under scenario `i`.
-- One row per group and cell, with the ends of each input.
{% from 'macros/cash_flows.sql' import with_ending_cells with context %}
select
    {{ 'emergence_group' if columns.by else "'all'" }} as emergence_group,
    ending_cell_{{ i }} as ending_cell,
    {% for name in ['from_age', 'log_default', 'log_repay'] %}
    min({{ name }}) as least_{{ name }},
    max({{ name }}) as most_{{ name }},
    {% endfor %}
    {% for name in ['rate', 'funding_rate'] %}
    min({{ name }}_{{ i }}) as least_{{ name }},
    max({{ name }}_{{ i }}) as most_{{ name }},
    {% endfor %}
    min(term) as term
from ({{ with_ending_cells(ref('inferred_accounts')) | indent }}) as loans
where is_usable and is_unknown
group by {{ 'emergence_group, ' if columns.by }}ending_cell_{{ i }}
