-- The usable rows, counted apart from any score, with observed profit in runs of adjacent values.
-- One row per segment, class, sample and run. Segmentation -1 is the whole book, counted only when there is no other.
-- Under [maturity] the whole book is also counted by date, with the young accounts that the job leaves out.
-- What is known of a dated row's outcome is packed into one small integer, which lets DuckDB count into an array:
-- 0 for no default, 1 for a decline, and from 2 on twice the age at default, plus 1 if that is dated by the day.
{% from 'macros/outcomes.sql' import bad_age with context %}
{% from 'macros/placing.sql' import rounded with context %}
{% from 'macros/sums.sql' import counted, counted_by_class, only_counts, profit_run, total, weighted with context %}
{% set is_shared = not segmentations and not columns.profit %}
{% set is_tallied = only_counts and is_shared and not (columns.holdout or job.maturity) %}
{% set accounts = 'min(accounts)' if is_tallied else counted() %}
{% for k in (range(segmentations | length) | list or [-1]) + ([-2] if job.maturity and not is_shared else []) %}
{% set is_dated = job.maturity and (is_shared or k == -2) %}
{% set is_unknown = ('(outcome = 1%s)' % (' or (outcome = 0 and opened > %s)' % mature_by | literal if job.projects else '')) if is_dated else 'is_unknown' %}
select
    {{ k }} as segmentation,
    {% if job.maturity %}
    {{ 'opened' if is_dated else 'cast(null as date) as opened' }},
    cast({{ 'case when outcome >= 2 then outcome // 2 - 1 end' if is_dated else 'null' }} as bigint) as seen_age,
    cast({{ 'outcome = 1' if is_dated else 'null' }} as boolean) as is_declined,
    cast({{ 'case when outcome >= 2 then outcome % 2 = 1 end' if is_dated else 'null' }} as boolean) as is_dated_by_day,
    {{ 'emergence_group' if is_dated and columns.by else "'all' as emergence_group" }},
    {{ 'sum(weight * whole_weight)' if columns.weight else 'cast(count(*) as double)' }} as square,
    {% endif %}
    {{ 'is_usable' if is_dated and not job.projects else 'true as is_usable' }},
    {{ label('segment_' ~ k) if k >= 0 else "'all'" }} as segment,
    cast({{ 'segment_' ~ k if k >= 0 else 'null' }} as varchar) as segment_value,
    {{ 'outcome >= 2 as ' if is_dated }}is_bad,
    {{ 'is_holdout' if columns.holdout else 'false as is_holdout' }},
    {{ accounts }} as accounts,
    {{ 'cast(%s as bigint) * ' % is_unknown ~ counted() if job.infers else 0 }} as unknown_accounts,
    {{ total('weight') if columns.weight else 'cast(%s as double)' % accounts }} as weight,
    {% if columns.weight and not job.columns.weights_are %}
    count(case when weight <> floor(weight) then 1 end) as fractional_weights,
    min(weight) as least_weight,
    max(weight) as most_weight,
    {% else %}
    1 as fractional_weights,
    1 as least_weight,
    1 as most_weight,
    {% endif %}
    {% if columns.profit %}
    {{ 'cast(null as double) as ' if is_dated }}centre,
    {{ profit_run() | indent }},
    {% endif %}
    {% if columns.exposure %}
    {{ total(weighted('exposure')) }} as exposure,
    {{ counted('not coalesce(isfinite(given_exposure), false)') }} as missing_exposures,
    min(exposure) as least_exposure,
    {% else %}
    cast(null as double) as exposure,
    0 as missing_exposures,
    0 as least_exposure,
    {% endif %}
    {{ counted('sqlcut_holdout is null') if columns.holdout else 0 }} as missing_holdouts
from (
    {% if is_tallied %}
    select * from ({% call counted_by_class() %}select is_bad from {{ ref('accounts') }} where is_usable{% endcall %}) as tallies
    where accounts > 0
    {% else %}
    select
        *,
        {% if is_dated %}
        abs(case
            {% if columns.went_bad %}
            when is_bad then cast(2 + 2 * ({{ bad_age({'opened': 'opened', 'went_bad': 'went_bad'}) }}) as integer) + cast(day(went_bad) <> day(opened) as integer)
            {% else %}
            when is_bad then {{ 2 + 2 * job.maturity.window }}
            {% endif %}
            else cast(is_declined as integer)
        end % {{ 4 + 2 * job.maturity.window }}) as outcome,
        {% endif %}
        {{ 'profit' if by_value else rounded('profit') }} as centre
    from {{ ref('accounts') }}
    where is_usable{{ " or (fault = 'young' and isfinite(weight))" if is_dated and not job.projects }}
    {% endif %}
) as usable
group by {{ 'segment_%d, ' % k if k >= 0 }}{{ 'is_holdout, ' if columns.holdout }}
{%- if is_dated %}opened, outcome{{ ', emergence_group' if columns.by }}{{ ', is_usable' if not job.projects }}
{%- else %}{{ 'centre, ' if columns.profit }}{{ 'is_unknown, ' if job.infers }}is_bad
{%- endif %}

{{ 'union all' if not loop.last }}
{% endfor %}
