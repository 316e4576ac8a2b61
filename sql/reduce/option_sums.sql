-- The usable rows by what each option does with them, so that any two options can be compared account by account.
-- One row per combination of choices, sample and class.
{% from 'macros/options.sql' import choice with context %}
{% from 'macros/sums.sql' import by_outcome, summed_columns, sums with context %}
with placed as (
    select
        {% for each in placings %}
        {% set i, book = each.option_id, each.book | map('double') | list if each.book else ['cast(null as double)'] * 2 %}
        {% if each.test %}
        case when {{ each.test }} then 2 else 0 end as choice_{{ i }},
        {% elif each.segmentation >= 0 %}
        case
            when {{ each.knocked_out }} then 0
            else {{ choice(each.ranking, 'coalesce(own_%d.accept_%d, %s)' % (each.segmentation, i, book[0]), 'coalesce(own_%d.refer_%d, %s)' % (each.segmentation, i, book[1]), each.test_down_to) | indent(12) }}
        end as choice_{{ i }},
        {% else %}
        case when {{ each.knocked_out }} then 0 else {{ choice(each.ranking, book[0], book[1], each.test_down_to) | indent(8) }} end as choice_{{ i }},
        {% endif %}
        {% endfor %}
        staged.is_holdout,
        {{ summed_columns('staged') | indent(8) }}
    from ({{ staged }}) as staged
    {% for k in placings | map(attribute='segmentation') | unique if k >= 0 %}
    left join {{ ref('option_thresholds') }} as own_{{ k }}
        on own_{{ k }}.of_segmentation = {{ k }} and own_{{ k }}.of_segment = {{ label('staged.segment_' ~ k) | indent(8) }}
    {% endfor %}
)

{% set keys %}{% for each in placings %}choice_{{ each.option_id }}, {% endfor %}is_holdout, is_bad{% endset %}
select
    {{ keys }},
    {% if job.limits | selectattr('needs_exposure') | list %}
    sum(weight * exposure * whole_weight * exposure) as exposure_square,
    {% for _ in scenarios %}
    sum(weight * exposure * whole_weight * margin_{{ loop.index0 }}) as exposure_margin_{{ loop.index0 }},
    {% endfor %}
    {% endif %}
    {{ sums(without=['gross', 'declined']) | indent }}
from {{ by_outcome('placed') }}
group by {{ keys }}
