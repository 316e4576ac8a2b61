-- The training accounts in bands, best first: the score's own, or else of about equal weight, or one for each of a few scores.
-- One row per training curve and band. Tied scores stay together, and a band of under output.min_group accounts joins a neighbour.
{% set floor = job.output.min_group %}
with sizes as (
    select
        population_id,
        count(*) <= {{ job.cutoffs.bands }} as is_short
    from {{ ref('score_bins') }}
    group by population_id
),

{% if job.has_band_edges %}
given as (
    select
        population_id,
        unnest(list_append(band_edges, cast('-Infinity' as double))) as edge,
        unnest(range(1, len(band_edges) + 2)) as given_band
    from {{ ref('populations') }}
    where len(band_edges) > 0
),

{% endif %}
grouped as (
    select
        curve_id,
        {{ 'min(given.given_band)' if job.has_band_edges else 'null' }} as given_band,
        min(position) as first_position,
        min(low) as low,
        max(high) as high,
        cast(sum(bin_accounts) as bigint) as accounts,
        {% for class in ['good', 'bad'] %}
        fsum(bin_{{ class }}) as {{ class }}s,
        {% for part in ['margin', 'base', 'exposure', 'inferred', 'declined'] %}
        fsum(bin_{{ class }}_{{ part }}) as {{ class }}_{{ part }},
        {% endfor %}
        max(accepted_{{ class }}) as accepted_{{ class }},
        {% endfor %}
        max(accepted_bad_inferred) as accepted_bad_inferred,
        max(accepted_declined) as accepted_declined,
        max(accepted_accounts) as accepted_accounts,
        arg_max(accepted_exposure, position) as accepted_exposure,
        arg_max(profit, position) as profit
    from {{ ref('curve_points') }}
    inner join sizes using (population_id)
    {% if job.has_band_edges %}
    asof left join given on curve_points.population_id = given.population_id and curve_points.low >= given.edge
    {% endif %}
    where position > 0 and not is_holdout
    group by
        curve_id,
        case
            {% if job.has_band_edges %}
            when given.given_band is not null then given.given_band
            {% endif %}
            when sizes.is_short then position
            else floor((accepted - fixed - bin_weight / 2) / ranked * {{ job.cutoffs.bands }} - 1e-9)
        end
),

reached as (
    select
        *,
        sum(accounts) over (partition by curve_id order by first_position) as accounts_so_far,
        sum(accounts) over (partition by curve_id) - accounts_so_far as accounts_left
    from grouped
),

-- A band may end where it reaches another multiple of the floor, unless that is too near the last such place or the end.
ends as (
    select curve_id, first_position
    from reached
    where accounts_so_far // {{ floor }} > (accounts_so_far - accounts) // {{ floor }} and accounts_left >= {{ floor }}
    qualify accounts_so_far - lag(accounts_so_far, 1, 0) over (partition by curve_id order by first_position) >= {{ floor }}
),

numbered as (
    select
        grouped.*,
        count(ends.curve_id) over (
            partition by grouped.curve_id order by grouped.first_position rows between unbounded preceding and 1 preceding
        ) as ends_above
    from grouped
    left join ends on grouped.curve_id = ends.curve_id and grouped.first_position = ends.first_position
)

select
    coalesce(min(given_band), ends_above + 1) as band,
    curve_id,
    min(first_position) as first_position,
    min(low) as low,
    max(high) as high,
    cast(sum(accounts) as bigint) as accounts,
    {% for class in ['good', 'bad'] %}
    fsum({{ class }}s) as {{ class }}s,
    {% for part in ['margin', 'base', 'exposure', 'inferred', 'declined'] %}
    fsum({{ class }}_{{ part }}) as {{ class }}_{{ part }},
    {% endfor %}
    max(accepted_{{ class }}) as accepted_{{ class }},
    {% endfor %}
    max(accepted_bad_inferred) as accepted_bad_inferred,
    max(accepted_declined) as accepted_declined,
    max(accepted_accounts) as accepted_accounts,
    arg_max(accepted_exposure, first_position) as accepted_exposure,
    arg_max(profit, first_position) as profit
from numbered
group by curve_id, ends_above
