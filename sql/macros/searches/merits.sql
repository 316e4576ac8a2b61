{#
A search maximises a merit over the cut-offs of each training curve. Its file returns, for each position:
  merit    at the cut-off itself, or NULL where the cut-off is not allowed
  ceiling  a bound on the merit of any cut-off inside the bin, or NULL when none of them is allowed
  floor    for searches with a near-optimal range: a bound from below, or NULL unless all of them are allowed
  slack    the difference below which two merits are equal
#}
{% macro candidate(merit, ceiling, slack, floor='null', is_settled='curve_points.is_settled') -%}
curve_points.curve_id,
curve_points.position,
curve_points.low,
curve_points.high,
curve_points.is_wide,
{{ is_settled }} as is_settled,
cast({{ merit }} as double) as merit,
cast({{ ceiling }} as double) as ceiling,
cast({{ floor }} as double) as floor,
cast({{ slack }} as double) as slack
{%- endmacro %}

{# Each amount that a limit can name: at a cut-off, and the least and the most that it could be inside the bin. #}
{% set amounts = {
    'accepted': {'edge': 'accepted', 'least': 'accepted - bin_weight', 'most': 'accepted'},
    'accepted_bad': {'edge': 'accepted_bad', 'least': 'accepted_bad - bin_bad', 'most': 'accepted_bad'},
    'accepted_exposure': {'edge': 'accepted_exposure', 'least': 'accepted_exposure - bin_exposure', 'most': 'accepted_exposure'},
    'losses': {
        'edge': '-bad_margin',
        'least': '-bad_margin - (bin_bad_gross - bin_bad_margin) / 2',
        'most': '-bad_margin + (bin_bad_gross + bin_bad_margin) / 2',
    },
    'all_applicants': {'edge': 'all_applicants', 'least': 'all_applicants', 'most': 'all_applicants'},
} %}

{#
By how much the limits are broken, in shares of the book's exposure, or else of what each is a rate of; 0 when all are met.
`case` is `edge` for the cut-off itself, `best` for the least that a cut-off inside the bin could break them, and `worst`
for the most.
#}
{% macro breach(limits, case) -%}
(
    0
    {% for limit in limits %}
    {% set is_low = (case == 'best') == (limit.side > 0) %}
    {% set own, other = ('edge', 'edge') if case == 'edge' else ('least', 'most') if is_low else ('most', 'least') %}
    + greatest(
        0,
        {{ limit.side }} * ({{ amounts[limit.amount][own] }} - {{ limit.value | double }} * ({{ amounts[limit.per][other] if limit.per else 1 }}))
        / nullif({{ 'exposure' if limit.needs_exposure else limit.per }}, 0) - 1e-13
    )
    {% endfor %}
)
{%- endmacro %}
