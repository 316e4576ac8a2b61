-- What the columns that a rule reads hold. `run` counts the book, and `apply` the applicants, in this one pass.
-- One row per text column and label, or one in all. The rows of place 0 add up to the totals.
with counted as (
    select
        {% for sql in labelled %}
        cast({{ sql }} as varchar) as label_{{ loop.index0 }},
        {% endfor %}
        {% for sql in numbers %}
        case when isfinite(cast({{ sql }} as double)) then cast({{ sql }} as double) end as number_{{ loop.index0 }},
        {% endfor %}
        {% for sql in tests %}
        {{ sql }} as test_{{ loop.index0 }},
        {% endfor %}
        {% for test, shown in examples %}
        case when {{ test }} then {{ shown }} end as example_{{ loop.index0 }},
        {% endfor %}
        cast({{ weight }} as double) as weight
    from {{ relation }}
    where {{ kept }}
),

placed as (
    select
        counted.*,
        {% if labelled | length > 1 %}
        places.place,
        case places.place {% for _ in labelled %} when {{ loop.index0 }} then label_{{ loop.index0 }}{% endfor %} end as label
    from counted
    inner join (select 0 as place{% for _ in labelled[1:] %} union all select {{ loop.index }} as place{% endfor %}) as places on true
        {% else %}
        0 as place,
        {{ 'label_0' if labelled else 'cast(null as varchar)' }} as label
    from counted
        {% endif %}
)

select
    {% for _ in numbers %}
    {% set i = loop.index0 %}
    sum(case when number_{{ i }} is null then weight else 0 end) as missing_{{ i }},
    min(case when weight > 0 then number_{{ i }} end) as low_{{ i }},
    max(case when weight > 0 then number_{{ i }} end) as high_{{ i }},
    {% if i < sized %}
    -- A change of units moves the logarithm of a value's size, and no outlier moves it far.
    sum(case when number_{{ i }} <> 0 then weight else 0 end) as sized_{{ i }},
    sum(weight * ln(abs(nullif(number_{{ i }}, 0)))) as log_size_{{ i }},
    sum(weight * ln(abs(nullif(number_{{ i }}, 0))) * ln(abs(nullif(number_{{ i }}, 0)))) as log_square_{{ i }},
    {% endif %}
    {% endfor %}
    {% for _ in tests %}
    sum(case when test_{{ loop.index0 }} then weight else 0 end) as true_{{ loop.index0 }},
    sum(case when test_{{ loop.index0 }} is null then weight else 0 end) as null_{{ loop.index0 }},
    {% endfor %}
    {% for _ in examples %}
    count(example_{{ loop.index0 }}) as count_{{ loop.index0 }},
    min(example_{{ loop.index0 }}) as example_{{ loop.index0 }},
    {% endfor %}
    {% if labelled %}
    place,
    label,
    {% endif %}
    count(*) as accounts,
    sum(weight) as weight
from placed
{% if labelled %}
group by place, label
{% endif %}
