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

{#
By how much the limits are broken, in shares of the book; 0 when all are met. `case` is `edge` for the cut-off itself,
`best` for the least that a cut-off inside the bin could break them, and `worst` for the most.
Both limits on the accept rate are of all applicants, since those whom a score leaves out are not accepted.
#}
{% macro breach(limits, case) -%}
{%- set fewest = 'accepted - bin_weight' if case == 'worst' else 'accepted' %}
{%- set most = 'accepted - bin_weight' if case == 'best' else 'accepted' %}
{%- set bad_rate = {
    'edge': 'accepted_bad / nullif(accepted, 0)',
    'best': '(accepted_bad - bin_bad) / nullif(accepted - bin_bad, 0)',
    'worst': 'accepted_bad / nullif(accepted - bin_good, 0)'}[case] %}
(
    0
    {% if limits.min_accept_rate is not none %}
    + greatest(0, {{ limits.min_accept_rate | double }} - ({{ fewest }}) / nullif(all_applicants, 0) - 1e-13)
    {% endif %}
    {% if limits.max_accept_rate is not none %}
    + greatest(0, ({{ most }}) / nullif(all_applicants, 0) - {{ limits.max_accept_rate | double }} - 1e-13)
    {% endif %}
    {% if limits.max_bad_rate is not none %}
    + greatest(0, {{ bad_rate }} - {{ limits.max_bad_rate | double }} - 1e-13)
    {% endif %}
    {% if limits.max_exposure is not none %}
    + greatest(
        0,
        (accepted_exposure{{ ' - bin_exposure' if case == 'best' }} - {{ limits.max_exposure | double }})
        / nullif(exposure, 0) - 1e-13
    )
    {% endif %}
    {% if limits.max_loss_rate is not none %}
    {% set losses = {
        'edge': '-bad_margin',
        'best': '-bad_margin - (bin_bad_gross - bin_bad_margin) / 2',
        'worst': '-bad_margin + (bin_bad_gross + bin_bad_margin) / 2'}[case] %}
    + greatest(
        0,
        ({{ losses }} - {{ limits.max_loss_rate | double }} * (accepted_exposure{{ ' - bin_exposure' if case == 'worst' }}))
        / nullif(exposure, 0) - 1e-13
    )
    {% endif %}
)
{%- endmacro %}
