{#
c(x) = loss / (loss + gain), the chance of repayment at which accepting and rejecting earn the same. It is 1, which no
score passes, for a loan that cannot gain, and -1 for one that cannot lose. A premium is paid on each accepted loan of
the group, good or bad. `fixed` is one cut-off for every loan. A loan that lacks a payoff has no cut-off.
#}
{% set bonus = 'case when ' ~ group ~ ' then ' ~ premium | double ~ ' else 0 end' if group else none %}
{% set gain = '(' ~ stakes.gain ~ ' + ' ~ bonus ~ ')' if bonus else stakes.gain %}
{% set loss = '(' ~ stakes.loss ~ ' - ' ~ bonus ~ ')' if bonus else stakes.loss %}
case when not coalesce(isfinite({{ stakes.gain }} + {{ stakes.loss }}), false) then null
{%- if fixed is none %} when {{ gain }} <= 0 then 1 when {{ loss }} <= 0 then -1 else 1 / (1 + {{ gain }} / {{ loss }}) end
{%- else %} else {{ fixed | double }} end
{%- endif %}
