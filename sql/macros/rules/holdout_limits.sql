{# Whether a rule breaks one of the job's limits on the holdout by more than chance explains. Import with context. #}

{# What `breaches` needs to know of the noise, from the training and the holdout rows of `curves`. #}
{% macro noise_of(trained, held) -%}
{{ held }}.all_applicants,
1 + {{ held }}.applicants / nullif({{ trained }}.applicants, 0) as both_samples,
{{ ratio(held ~ '.bads', held ~ '.applicants') }} as book_bad_rate,
coalesce({{ ratio(held ~ '.goods', held ~ '.effective_goods') }}, 1) as good_row_weight,
coalesce({{ ratio(held ~ '.bads', held ~ '.effective_bads') }}, 1) as bad_row_weight,
-- The mean squared loss of a bad, over the square of its mean loss.
coalesce(1 + {{ trained }}.bad_margin_variance * {{ trained }}.effective_ranked_bads, 1) as unevenness
{%- endmacro %}

{% macro share_variance(limit, whole, bad_share) -%}
{{ limit | double }} * (1 - {{ limit | double }}) * ((1 - {{ bad_share }}) * good_row_weight + {{ bad_share }} * bad_row_weight) / nullif({{ whole }}, 0)
{%- endmacro %}

{% macro breach(key, limit, part, whole, variance, standard_errors) -%}
case
    when {{ -1 if key == 'min_accept_rate' else 1 }} * ({{ ratio(part, whole) }} - {{ limit | double }})
        > {{ standard_errors }} * sqrt({{ variance }} * both_samples) + 1e-12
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
{% set limits = job.constraints.model_dump(exclude_none=true) if job.constraints else {} %}
nullif(concat_ws(
    '; ',
    {% for key in ['min_accept_rate', 'max_accept_rate'] if key in limits %}
    {{ breach(key, limits[key], 'accepted', 'all_applicants', share_variance(limits[key], 'all_applicants', 'book_bad_rate'), standard_errors) | indent }},
    {% endfor %}
    {% if 'max_bad_rate' in limits %}
    {% set limit = limits.max_bad_rate %}
    {{ breach('max_bad_rate', limit, 'accepted_bad', 'accepted', share_variance(limit, 'accepted', (1 - limit) | double), standard_errors) | indent }},
    {% endif %}
    {% if 'max_loss_rate' in limits %}
    {% set variance = (limits.max_loss_rate ** 2) | double ~ ' * unevenness * bad_row_weight / nullif(accepted_bad, 0)' %}
    {{ breach('max_loss_rate', limits.max_loss_rate, 'losses', 'accepted_exposure', variance, standard_errors) | indent }},
    {% endif %}
    {% if max_share is not none %}
    {{ breach('refer.max_share', max_share, 'referred', 'all_applicants', share_variance(max_share, 'all_applicants', 'book_bad_rate'), standard_errors) | indent }},
    {% endif %}
    cast(null as varchar)
), '')
{%- endmacro %}
