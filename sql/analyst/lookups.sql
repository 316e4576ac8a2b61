{# What the macros of a run's database share. Import these with context. #}
{% from 'macros/bins.sql' import of_scenario with context %}

{#
The totals of the score asked for. DuckDB looks for a macro's tables in the caller's database, not the macro's, so the
run's id guards against answering from another run that is attached beside this one.
#}
{% macro totals_of(name) -%}
{% set names = scores | map(attribute='name') | list %}
select totals.*
from sqlcut_internal.totals
where
    case
        when not coalesce(list_contains({{ names | literal }}, cast({{ name }} as varchar)), false)
            then error(concat('There is no score "', {{ name }}, {{ ('". Choose from: ' ~ names | join(', ') ~ '.') | literal }}))
        when totals.run_id <> {{ run_id | literal }}
            then error('This macro belongs to another run than the database in use. Run USE <its database> first.')
        else totals.score = cast({{ name }} as varchar)
    end
{%- endmacro %}

{# A value as a DOUBLE, by way of text: a DECIMAL literal of many digits may round when it is cast directly. #}
{% macro number(value) -%}
try_cast(cast({{ value }} as varchar) as double)
{%- endmacro %}

{% macro reweighted(prefix, part) -%}
(curves.good_factor * {{ of_scenario(prefix, 'good', part) }} + curves.bad_factor * {{ of_scenario(prefix, 'bad', part) }})
{%- endmacro %}

{% macro policy(accepted_accounts, accounts) -%}
case {{ accepted_accounts }} when 0 then 'reject_all' when {{ accounts }} then 'accept_all' else 'threshold' end
{%- endmacro %}

{# The columns that every macro answers with, from their step `figures`. #}
{% macro answer_columns(with_exposure=false) -%}
{{ unoriented('low') }} as cutoff,
case figures.score
    {% for score in scores %}
    when {{ score.name | literal }} then cast({{ score.order | literal }} as varchar[])[{{ 'cast(%s as bigint)' % unoriented('low') if score.order else 1 }}]
    {% endfor %}
end as cutoff_label,
case when direction > 0 then '>=' else '<=' end as operator,
{{ policy('cum_accounts * cast(isfinite(low) as integer)', 'most_accounts') }} as policy,
is_exact,
accounts,
applicants,
cum_accounts as accepted_accounts,
accepted_good + accepted_bad as accepted,
accepted_good,
accepted_bad,
{% if with_exposure %}
accepted_exposure,
{% endif %}
{{ ratio('accepted_good + accepted_bad', 'applicants') }} as accept_rate,
{{ ratio('accepted_bad', 'accepted_good + accepted_bad') }} as bad_rate,
profit,
{{ ratio('profit', 'applicants') }} as profit_per_applicant
{%- endmacro %}
