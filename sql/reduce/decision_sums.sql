-- What each decision rule accepts and earns. A rule sees only the rows for which its is_seen column holds.
-- Each `taken` sum is the weight that one rule of `apply` accepts, whether or not it sees the rows.
-- One row per sample, class, usability, side of the special-purpose group and combination of protected groups.
{% from 'macros/sums.sql' import both_sides, counted, total with context %}
{# An unusable row may lack what it takes to split it into a good and a bad. #}
{% set row_weight = 'coalesce(weight, case when copies > 0 then given_weight else 0 end)' if job.infers else 'weight' %}
select
    is_holdout,
    is_bad,
    is_usable,
    in_group,
    {% for attribute in attributes %}
    {{ label('attribute_' ~ loop.index0) | indent }} as group_{{ loop.index0 }},
    {% endfor %}
    {% for decision in decisions %}
    {% set i, margin, base = loop.index0, 'margin_' ~ decision.scenario_id, 'base_' ~ decision.scenario_id %}
    {% set seen, accepted = 'is_seen_' ~ i, 'is_seen_' ~ i ~ ' and is_accepted_' ~ i %}
    {% set paid = '(' ~ base ~ ' + case when is_accepted_' ~ i ~ ' then ' ~ margin ~ ' else 0 end)' %}
    {{ counted(seen ~ ' and copies > 0' * job.infers) }} as accounts_{{ i }},
    {{ total('case when ' ~ seen ~ ' then weight else 0 end') }} as applicants_{{ i }},
    {{ total('case when ' ~ accepted ~ ' then weight else 0 end') }} as accepted_{{ i }},
    {{ total('case when ' ~ seen ~ ' then weight * ' ~ paid ~ ' else 0 end') }} as profit_{{ i }},
    {{ total('case when ' ~ seen ~ ' then weight * (' ~ base ~ ' + ' ~ margin ~ ') else 0 end') }} as profit_accept_all_{{ i }},
    {{ counted(accepted ~ ' and copies > 0' * job.infers) }} as accepted_accounts_{{ i }},
    {% if job.rules %}
    {{ total('case when ' ~ accepted ~ ' then weight * exposure else 0 * exposure end') }} as accepted_exposure_{{ i }},
    {{ total('case when is_bad and ' ~ accepted ~ ' then -weight * ' ~ margin ~ ' else 0 end') }} as losses_{{ i }},
    sum(case when is_bad and {{ accepted }} then weight * {{ margin }} * {{ margin }} else 0 end) as loss_square_{{ i }},
    {% endif %}
    {% for power in range(3) %}
    sum(case when {{ seen }} then weight * whole_weight{{ (' * ' ~ paid) * power }} else 0 end) as moment_{{ power }}_{{ i }},
    {% endfor %}
    {% endfor %}
    {% for decision in decisions if attributes and decision.rule_type != 'cutoff' %}
    sum(case when is_accepted_{{ loop.index0 }} then {{ row_weight }} else 0 end) as taken_{{ loop.index0 }},
    {% endfor %}
    {% for row in tallies %}
    {% set threshold = row.book_threshold | double %}
    {% set threshold = 'coalesce(own_%d.threshold_%d, %s)' % (row.segmentation, row.tally, threshold) if row.segmentation >= 0 else threshold %}
    sum(case when ranking_{{ row.score_id }} >= {{ threshold }}{{ ' and not is_knocked_out' ~ ('_today' if row.is_today else '') if knockouts }} then {{ row_weight }} else 0 end) as taken_{{ row.tally }},
    {% endfor %}
    {{ total(row_weight) }} as all_weight,
    {{ counted('copies > 0' if job.infers else none) }} as all_accounts
{% if job.infers %}
from (
    select
        applicants.* replace (
            is_bad or as_bad as is_bad,
            case when as_bad then 0 else copies end as copies,
            {% for _ in scenarios %}
            {% for name in ['margin_%d' % loop.index0, 'base_%d' % loop.index0] %}
            case when as_bad then other_{{ name }} else {{ name }} end as {{ name }},
            {% endfor %}
            {% endfor %}
            case when as_bad then other_weight else weight end as weight
        )
    from ({{ staged }}) as applicants
    {{ both_sides('is_unknown') }}
) as staged
{% else %}
from ({{ staged }}) as staged
{% endif %}
{% for i in tallies | map(attribute='segmentation') | unique if i >= 0 %}
left join {{ ref('segment_thresholds') }} as own_{{ i }}
    on own_{{ i }}.of_segmentation = {{ i }} and own_{{ i }}.of_segment = {{ label('staged.segment_' ~ i) | indent }}
{% endfor %}
group by {{ range(1, attributes | length + 5) | join(', ') }}
