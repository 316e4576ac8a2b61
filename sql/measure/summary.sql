-- The chosen cut-offs, with today's beside them.
{% macro grade(value) -%}
case chosen.score
    {% for score in scores %}
    when {{ score.name | literal }} then {{ '%s[cast(%s as integer)]' % (score.order | literal, value) if score.order else 'null' }}
    {% endfor %}
end
{%- endmacro %}
select
    chosen.*,
    quality.auc,
    today.cutoff as current_cutoff,
    today.cutoff_label as current_label,
    today.profit as current_profit,
    {{ grade('chosen.near_optimal_low') | indent }} as low_label,
    {{ grade('chosen.near_optimal_high') | indent }} as high_label
from published.cutoffs as chosen
inner join published.score_quality as quality using (score, segment_by, segment)
left join (select * from published.cutoffs where method = 'current') as today using (score, segment_by, segment, scenario)
where chosen.is_chosen
order by chosen.rowid
