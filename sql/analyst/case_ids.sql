-- Made-up ids for the cases of a rule with a test: the first few that it draws, and the first few that it does not.
with numbered as (
    select
        sqlcut_number,
        try_cast(sqlcut_number as {{ probe.type }}) as {{ probe.name | identifier }}
    from range(1, {{ [100 / test.share, 2000000] | min | int }}) as numbers (sqlcut_number)
),

drawn as (
    select
        sqlcut_number,
        try({{ test.is_drawn_sql }}) as sqlcut_is_drawn
    from numbered
)

select cast(sqlcut_number as varchar) as id
from drawn
where sqlcut_is_drawn is not null
qualify row_number() over (partition by sqlcut_is_drawn order by sqlcut_number) <= 6
order by sqlcut_number
