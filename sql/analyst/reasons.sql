{#
The steps from `decided` to `explained`, which adds the features that cost an applicant most points of a trained score.
A part's cost is shared among its terms in proportion to how far each lies from the typical applicant's.
#}
{% set reasons = chosen.reasons %}
parts as (
    select
        *,
        {% for part in reasons.parts %}
        0{% for term in reasons.terms %}{{ ' + sqlcut_term_%d' % loop.index0 if term.part == part }}{% endfor %} as sqlcut_{{ part }}{{ ',' if not loop.last }}
        {% endfor %}
    from decided
),

slopes as (
    select
        *,
        {% for part in reasons.parts %}
        {% set gap = '(%s - sqlcut_%s)' % (reasons.typical_sql(part), part) %}
        case when abs({{ gap }}) > 1e-12 then {{ reasons.lost_sql(part) }} / {{ gap }} else 0 end as sqlcut_slope_{{ part }},
        {% endfor %}
        case when sqlcut_reason = 'below_cutoff' then {{ reasons.score_sql([]) }} - {{ reasons.score_sql(reasons.parts) }} end as sqlcut_lost
    from parts
),

ranked_0 as (
    select
        {% for feature in reasons.features %}
        case when isfinite(sqlcut_lost) then 0
            {% for term in reasons.terms %}
            {% if term.feature == feature %}
            + sqlcut_slope_{{ term.part }} * ({{ term.typical | double }} - sqlcut_term_{{ loop.index0 }})
            {% endif %}
            {% endfor %}
        end as sqlcut_cost_{{ loop.index0 }},
        {% endfor %}
        *
    from slopes
),

{% for rank in range(1, shown + 1) %}
{% macro is_left(i) -%}
sqlcut_cost_{{ i }} > 0{% for before in range(1, rank) %} and sqlcut_feature_{{ before }} <> {{ i }}{% endfor %}
{%- endmacro %}
ranked_{{ rank }} as (
    select
        *,
        case
            when sqlcut_points_{{ rank }} is null then -1
            {% for _ in reasons.features %}
            when sqlcut_cost_{{ loop.index0 }} = sqlcut_points_{{ rank }} and {{ is_left(loop.index0) }} then {{ loop.index0 }}
            {% endfor %}
        end as sqlcut_feature_{{ rank }}
    from (
        select
            *,
            nullif(greatest(0e0, 0e0{% for _ in reasons.features %}, case when {{ is_left(loop.index0) }} then sqlcut_cost_{{ loop.index0 }} else 0e0 end{% endfor %}), 0)
                as sqlcut_points_{{ rank }}
        from ranked_{{ rank - 1 }}
    ) as most_{{ rank }}
),

{% endfor %}
explained as (
    select
        *,
        {% for rank in range(1, shown + 1) %}
        case sqlcut_feature_{{ rank }}
            when -1 then cast(null as varchar)
            {% for feature in reasons.features %}
            when {{ loop.index0 }} then {{ feature | literal }}
            {% endfor %}
        end as sqlcut_reason_{{ rank }},
        {% endfor %}
        sqlcut_lost{% for rank in range(1, shown + 1) %} - coalesce(sqlcut_points_{{ rank }}, 0){% endfor %} as sqlcut_points_other
    from ranked_{{ shown }}
)
