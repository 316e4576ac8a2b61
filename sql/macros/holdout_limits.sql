{# Whether a rule breaks one of the job's limits on the holdout by more than chance explains. Import with context. #}

{# What `breaches` needs to know of the noise, from the training and the holdout rows of `curves`. #}
{% macro noise_of(trained, held, counts_training=true) -%}
{{ held }}.all_applicants,
{% if counts_training %}
1 + {{ held }}.applicants / nullif({{ trained }}.applicants, 0) as both_samples,
{% else %}
1 as both_samples,
{% endif %}
{{ ratio(held ~ '.bads', held ~ '.applicants') }} as book_bad_rate,
coalesce({{ ratio(held ~ '.goods', held ~ '.effective_goods') }}, 1) as good_row_weight,
coalesce({{ ratio(held ~ '.bads', held ~ '.effective_bads') }}, 1) as bad_row_weight,
-- The mean squared loss of a bad, over the square of its mean loss.
coalesce(1 + {{ trained }}.bad_margin_variance * {{ trained }}.effective_ranked_bads, 1) as unevenness
{%- endmacro %}

{% macro share_variance(limit, whole, bad_share) -%}
{{ limit | double }} * (1 - {{ limit | double }}) * ((1 - {{ bad_share }}) * good_row_weight + {{ bad_share }} * bad_row_weight) / nullif({{ whole }}, 0)
{%- endmacro %}

{% macro breach(key, side, limit, part, whole, variance, standard_errors) -%}
case
    when {{ side }} * ({{ ratio(part, whole) }} - {{ limit | double }})
        > ({{ standard_errors }}) * sqrt({{ variance }} * both_samples) + 1e-12
        then printf('%.2f%% against a {{ key }} of {{ '%.2f' % (100 * limit) }}%%', 100 * {{ ratio(part, whole) }})
end
{%- endmacro %}

{#
The broken limits in words, or NULL. It reads the columns of `noise_of`, and the holdout's accepted, accepted_bad,
accepted_exposure and losses; given a `max_share`, also its referred. The default of 2.33 standard errors is a one-sided
test at 1%. A limit that binds was met with the training rows' noise, so that counts beside the holdout's.
max_exposure is a total for the training book, which no holdout can test.
#}
{% macro breaches(standard_errors=2.33, max_share=none) -%}
nullif(concat_ws(
    '; ',
    {% for limit in job.limits if limit.per %}
    {% set variance %}
    {% if limit.amount == 'losses' %}
    {{ (limit.value ** 2) | double }} * unevenness * bad_row_weight / nullif(accepted_bad, 0)
    {% elif limit.amount == 'accepted_bad' %}
    {{ share_variance(limit.value, limit.per, (1 - limit.value) | double) }}
    {% else %}
    {{ share_variance(limit.value, limit.per, 'book_bad_rate') }}
    {% endif %}
    {% endset %}
    {{ breach(limit.key, limit.side, limit.value, limit.amount, limit.per, variance | trim, standard_errors) | indent }},
    {% endfor %}
    {% if max_share is not none %}
    {{ breach('refer.max_share', 1, max_share, 'referred', 'all_applicants', share_variance(max_share, 'all_applicants', 'book_bad_rate'), standard_errors) | indent }},
    {% endif %}
    cast(null as varchar)
), '')
{%- endmacro %}
