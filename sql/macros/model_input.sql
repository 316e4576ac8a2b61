{# A `score` as the risk model reads it: oriented, and on the scale on which log-odds are likely to be straight. #}
{% set held %}least(greatest({{ score.sql }}, 1e-9), 1 - 1e-9){% endset %}
case when isfinite({{ score.sql }}) then
    {% if score.scale in ('logit', 'probit') or score.kind in ('probability_good', 'probability_bad') %}
    {{ score.direction }} * ln({{ held }} / (1 - {{ held }}))
    {% elif score.scale == 'log' %}
    {{ score.direction }} * ln(greatest({{ score.sql }}, 1e-300))
    {% else %}
    {{ score.direction }} * ({{ score.sql }})
    {% endif %}
end
