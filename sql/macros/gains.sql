{#
Whether a gain that was measured where it was chosen can be told from none. The holdout can show that by itself, at 1%.
Otherwise the training rows must, and the holdout must not lose.
#}
{% macro is_real(beats_luck, holdout_gain, holdout_se) -%}
coalesce({{ holdout_gain }} > 2.33 * {{ holdout_se }}, false) or ({{ beats_luck }} and coalesce({{ holdout_gain }} >= 0, true))
{%- endmacro %}
