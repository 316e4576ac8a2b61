{# The model of what is still to come, an `Outlook` of fits/outlook.py, as SQL over the staged accounts. #}

{# What `log_multiplier` reads beside the staged columns: the scores with their gaps filled, and the labels. #}
{% macro inputs(outlook) -%}
{% for centre in outlook.centres %}
{% set j = loop.index0 %}
case
    when input_{{ j }} is not null then input_{{ j }}
    {% for fill in outlook.fills if fill.present and j in fill.lines %}
    when true{% for _ in outlook.centres %} and input_{{ loop.index0 }} {{ 'is not null' if loop.index0 in fill.present else 'is null' }}{% endfor %}

        then {{ fill.lines[j][0] | double }}{% for k in fill.present %} + {{ fill.lines[j][loop.index] | double }} * input_{{ k }}{% endfor %}

    {% endfor %}
    else {{ centre | double }}
end as filled_{{ j }},
{% endfor %}
{% for _ in outlook.default.effects.segments %}
case when is_unknown then {{ label('segment_' ~ loop.index0) }} end as label_{{ loop.index0 }},
{% endfor %}
{% if outlook.default.effects.vintages %}
4 * (year(opened) - 1970) + quarter(opened) - 1 as opened_quarter
{%- else %}
0 as opened_quarter
{%- endif %}
{%- endmacro %}

{# A binary search among sorted pairs of a key and its effect. Another value has none, or else the `nearest` below. #}
{% macro effect_of(value, pairs, nearest=false) -%}
{% set middle = pairs | length // 2 %}
{% if middle -%}
case when {{ value }} < {{ pairs[middle][0] | literal }}
    then {{ effect_of(value, pairs[:middle], nearest) | indent }}
    else {{ effect_of(value, pairs[middle:], nearest) | indent }}
end
{%- elif nearest -%}
{{ pairs[0][1] | double }}
{%- else -%}
case when {{ value }} = {{ pairs[0][0] | literal }} then {{ pairs[0][1] | double }} else 0 end
{%- endif %}
{%- endmacro %}

{% macro log_multiplier(effects) -%}
{{ effects.constant | double }}
{% for each in effects.slopes %}
{% if each.is_bend %}
+ {{ each.slope | double }} * greatest(filled_{{ each.score }} - {{ each.knot | double }}, 0)
{% else %}
+ {{ each.slope | double }} * (filled_{{ each.score }} - {{ each.knot | double }})
{% endif %}
{% endfor %}
{% for j, shift in enumerate(effects.no_score) if shift %}
+ case when input_{{ j }} is null then {{ shift | double }} else 0 end
{% endfor %}
{% for i, shift in enumerate(effects.knockouts) if shift %}
+ case when hit_{{ i }} then {{ shift | double }} else 0 end
{% endfor %}
{% for by_label in effects.segments %}
+ {{ effect_of('label_' ~ loop.index0, by_label.items() | list) }}
{% endfor %}
{% if effects.terms %}
+ {{ effects.per_log_term | double }} * ln(greatest(term, 1)) + {{ effect_of('term', effects.terms.items() | list) }}
{% endif %}
{% if effects.vintages %}
+ case when opened_quarter is null then 0 else {{ effect_of('opened_quarter', effects.vintages.items() | list, nearest=true) }} end
{% endif %}
{%- endmacro %}

{% macro multiplier(effects) -%}
1 / (exp(-least(greatest({{ log_multiplier(effects) | indent }}, -30), 30)) + {{ (1 / effects.ceiling if effects.ceiling else 0) | double }})
{%- endmacro %}

{# A row's odds of bad over a like booked account's, from the `RejectOdds`. A test account is as the declined are. #}
{% macro odds_multiplier(odds) -%}
case
    {% if odds.test %}
    when is_test then {{ odds.multiplier | double }}
    {% endif %}
    {% if odds.elsewhere is not none %}
    when is_declined and (
        is_knocked_out
        {% for least in odds.test.least_inputs %}
        or coalesce(input_{{ loop.index0 }} < {{ least | double }}, {{ (not odds.test.lacks[loop.index0]) | literal }})
        {% endfor %}
    ) then {{ odds.elsewhere | double }}
    {% endif %}
    when is_declined then {{ odds.multiplier | double }}
    else 1e0
end
{%- endmacro %}

{#
Of the defaults that would come if no one repaid early, the share that comes before a repayment. The months ahead are
summed by quadrature, at the nodes of `hazards_ahead`.
#}
{% macro unrepaid_share(nodes) -%}
(
    {% for k in range(nodes) %}
    {{ '+ ' if k }}weight_{{ k }} * exp(-default_risk * passed_{{ k }} - least(repay_multiplier * repaid_{{ k }}, 30))
    {% endfor %}
) / (
    {% for k in range(nodes) %}
    {{ '+ ' if k }}weight_{{ k }} * exp(-default_risk * passed_{{ k }})
    {% endfor %}
)
{%- endmacro %}
