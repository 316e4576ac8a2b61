-- What each decision rule accepts and earns. A rule sees only the rows for which its is_seen column holds.
-- One row per sample, class, side of the special-purpose group and combination of protected groups.
{% from 'macros/scans.sql' import counted, total with context %}
select
    is_holdout,
    is_bad,
    in_group,
    {% for attribute in attributes %}
    {{ label('attribute_' ~ loop.index0) | indent }} as group_{{ loop.index0 }},
    {% endfor %}
    {% for decision in decisions %}
    {% set i, margin, base = loop.index0, 'margin_' ~ decision.scenario_id, 'base_' ~ decision.scenario_id %}
    {% set seen, accepted = 'is_seen_' ~ i, 'is_seen_' ~ i ~ ' and is_accepted_' ~ i %}
    {% set paid = '(' ~ base ~ ' + case when is_accepted_' ~ i ~ ' then ' ~ margin ~ ' else 0 end)' %}
    {{ counted(seen) }} as accounts_{{ i }},
    {{ total('case when ' ~ seen ~ ' then weight else 0 end') }} as applicants_{{ i }},
    {{ total('case when ' ~ accepted ~ ' then weight else 0 end') }} as accepted_{{ i }},
    {{ total('case when ' ~ seen ~ ' then weight * ' ~ paid ~ ' else 0 end') }} as profit_{{ i }},
    {{ total('case when ' ~ seen ~ ' then weight * (' ~ base ~ ' + ' ~ margin ~ ') else 0 end') }} as profit_accept_all_{{ i }},
    {% for power in range(3) %}
    sum(case when {{ seen }} then weight * whole_weight{{ (' * ' ~ paid) * power }} else 0 end) as moment_{{ power }}_{{ i }},
    {% endfor %}
    {% endfor %}
    {{ counted() }} as usable_accounts
from ({{ staged }}) as staged
group by {{ range(1, attributes | length + 4) | join(', ') }}
