-- The real cut-off whose accept rate is nearest to the one that a method asks for, among those with a score.
-- It may start after bins were settled, so it opens those too.
{% from 'macros/searches/merits.sql' import candidate %}
{% set gap = '(accepted - fixed) / ranked - targets.accept_rate' %}
select {{ candidate(
    '-abs(%s)' % gap, '-greatest(0, -(%s), %s - bin_weight / ranked)' % (gap, gap), '1e-14', is_settled='false') }}
from {{ ref('curve_points') }}
inner join {{ ref('proposals') }} as targets using (curve_id)
where targets.method = {{ search | literal }} and targets.accept_rate is not null
