{#
A macro's parameter replaces any bare column of the same name in its body. So each measure has two macros: an inner one
that holds a run's templates and whose parameters all begin with sqlcut_, and an outer one with the analyst's names.
#}
{% set create = 'create or replace ' ~ ('temporary ' if temporary else '') ~ 'macro' %}
{% set stakes = 'good_accepted, bad_accepted, good_rejected := 0, bad_rejected := 0, ' %}
{% set reading = 'weight := 1, max_excluded_share := ' ~ job.source.max_excluded_share %}
-- sqlcut {{ version }}: DuckDB macros for a table of scored accounts. They need DuckDB 1.4 or later, and nothing else.
--
--     select * from sqlcut_best_cutoff('loans', fico, status = 'Charged Off', 'better', 0.1 * amount, -0.45 * amount);
--
-- Each takes the name of a table or view, its score, a test that is true for a bad account, and what a higher score
-- means: 'better' or 'riskier'. Scores, outcomes, weights and payoffs are expressions over the table's columns.
-- Rows with a missing or non-finite value are left out, and counted in excluded_accounts.

{{ create }} sqlcut_reduce(sqlcut_input) as table
{% include 'analyst/portable/reduce.sql' %};

{{ create }} sqlcut_bins(accounts_table, score, bad, higher_is, {{ payoffs | join(', ') }}, weight, max_excluded_share) as table
{% include 'analyst/portable/bins.sql' %};
{% for name, measure in measures.items() %}

{{ create }} sqlcut_{{ name }}_of_bins(sqlcut_input{% for option in measure.options %}, sqlcut_{{ option }}{% endfor %}) as table
{% include 'analyst/portable/' ~ name ~ '.sql' %};

{{ create }} sqlcut_{{ name }}(
    accounts_table, score, bad, higher_is, {{ stakes if measure.has_payoffs }}
    {%- for option, default in measure.options.items() %}{{ option }} := {{ default }}, {% endfor %}{{ reading }}
) as table
with sqlcut_binned as materialized (
    select * from sqlcut_bins(
        accounts_table, score, bad, higher_is, {{ payoffs | join(', ') if measure.has_payoffs else '0, 0, 0, 0' }}, weight, max_excluded_share
    )
)

select * from sqlcut_{{ name }}_of_bins('sqlcut_binned'{% for option in measure.options %}, {{ option }}{% endfor %});
{% endfor %}

-- Instalment loans. Rates are effective yearly rates, written as fractions, and terms are in months.
-- irb_capital is Basel's capital for a retail exposure, as a share of the balance, from a one-year PD. It has no floors.
{% for name, (parameters, body) in loans.items() %}
{{ create }} {{ name }}({{ parameters | join(', ') }}) as
    {{ body }};
{% endfor %}
