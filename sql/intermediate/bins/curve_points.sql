-- Every curve's figures at each cut-off, beside those of the bin that the cut-off is the first to accept.
-- One row per curve and position.
-- A view: it is as long as the bins times the scenarios.
{% from 'macros/bins.sql' import of_scenario, seen with context %}
with priced as (
    select
        curves.curve_id,
        curves.population_id,
        curves.scenario_id,
        curves.is_holdout,
        curves.goods,
        curves.bads,
        curves.applicants,
        curves.all_applicants,
        curves.exposure,
        curves.slack,
        curves.ranked_goods + curves.ranked_bads as ranked,
        curves.fixed_goods + curves.fixed_bads as fixed,
        running.position,
        running.low,
        running.high,
        running.low < running.high as is_wide,
        running.is_settled,
        running.accounts as bin_accounts,
        running.cum_accounts as accepted_accounts,
        {% for class in ['good', 'bad'] %}
        curves.{{ class }}_factor * running.{{ class }}_weight as bin_{{ class }},
        curves.{{ class }}_factor * running.cum_{{ class }}_weight as accepted_{{ class }},
        curves.{{ class }}_factor * {{ of_scenario('running.', class, 'margin') | indent(8) }} as bin_{{ class }}_margin,
        curves.{{ class }}_factor * {{ of_scenario('running.', class, 'base') | indent(8) }} as bin_{{ class }}_base,
        curves.{{ class }}_factor * {{ of_scenario('running.cum_', class, 'margin') | indent(8) }} as {{ class }}_margin,
        pow(curves.{{ class }}_factor, 2) * {{ of_scenario('running.', class, 'square') | indent(8) }}
            as bin_{{ class }}_square,
        curves.{{ class }}_factor * {{ of_scenario('running.', class, 'gross') | indent(8) }} as bin_{{ class }}_gross,
        {{ 'curves.%s_factor * running.%s_exposure' % (class, class) if columns.exposure else 'cast(null as double)' }}
            as bin_{{ class }}_exposure,
        {% for part, is_summed in [('inferred', job.infers), ('declined', job.rejects)] %}
        {{ 'curves.%s_factor * running.%s_%s' % (class, class, part) if is_summed else '0e0' }} as bin_{{ class }}_{{ part }},
        {{ 'curves.%s_factor * running.cum_%s_%s' % (class, class, part) if is_summed else '0e0' }} as accepted_{{ class }}_{{ part }},
        {% endfor %}
        -- Shares of the accounts that have a score: of the completed book, and of the booked accounts as seen.
        bin_{{ class }} / nullif(curves.ranked_{{ class }}s, 0) as bin_{{ class }}_share,
        (accepted_{{ class }} - curves.fixed_{{ class }}s) / nullif(curves.ranked_{{ class }}s, 0) as {{ class }}_share,
        {{ seen('running.', class) }} / nullif(curves.seen_{{ class }}s, 0) as bin_seen_{{ class }}_share,
        ({{ seen('running.cum_', class) }} - curves.fixed_seen_{{ class }}s) / nullif(curves.seen_{{ class }}s, 0) as seen_{{ class }}_share,
        {% endfor %}
        {{ 'curves.good_factor * running.cum_good_exposure + curves.bad_factor * running.cum_bad_exposure' if columns.exposure else 'cast(null as double)' }}
            as accepted_exposure,
        {{ 'curves.bad_factor * running.cum_bad_exposure' if columns.exposure else 'cast(null as double)' }} as accepted_bad_exposure,
        curves.base
    from {{ ref('running') }}
    inner join {{ ref('curves') }} using (population_id)
)

select
    *,
    bin_good + bin_bad as bin_weight,
    bin_good_margin + bin_bad_margin as bin_margin,
    bin_good_exposure + bin_bad_exposure as bin_exposure,
    accepted_good + accepted_bad as accepted,
    accepted_good_declined + accepted_bad_declined as accepted_declined,
    base + good_margin + bad_margin as profit,
    -- A cut-off inside the bin does best if the bin's losses all lie below it, and worst if its gains do.
    profit + (bin_good_gross + bin_bad_gross - bin_margin) / 2 as profit_ceiling,
    profit - (bin_good_gross + bin_bad_gross + bin_margin) / 2 as profit_floor
from priced
