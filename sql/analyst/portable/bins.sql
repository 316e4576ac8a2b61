-- A table's rows as one bin for each score, read as a run reads them. The other macros start from this one.
-- One row per distinct score, oriented so that higher is better. Input that a run refuses is an error here too.
with sqlcut_given as (
    select
        case
            when typeof(score) = 'VARCHAR' then error('score is text. Give a column without quotes, or cast it.')
            else cast(score as double)
        end as sqlcut_score,
        case
            when typeof(bad) = 'VARCHAR' then error('bad is text. Give a test, such as status = ''Charged Off''.')
            else cast(bad as double)
        end as sqlcut_outcome,
        {% for name in ['weight'] + payoffs %}
        case
            when typeof({{ name }}) like 'DECIMAL%' then cast(cast({{ name }} as varchar) as double)
            else cast({{ name }} as double)
        end as sqlcut_{{ name }},
        {% endfor %}
        case higher_is
            when 'better' then 1
            when 'riskier' then -1
            else error('higher_is must be ''better'' or ''riskier''. The direction of a score is never guessed.')
        end as sqlcut_direction,
        cast(max_excluded_share as double) as sqlcut_limit
    from query_table(accounts_table)
)

select * from sqlcut_reduce('sqlcut_given')
