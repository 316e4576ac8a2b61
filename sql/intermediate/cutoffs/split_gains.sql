-- The segments' cut-offs taken together, against one cut-off for the whole book.
-- One row per score, segment column and scenario for the chosen method, and one for the shared limits.
{% from 'macros/gains.sql' import is_real %}
with books as (
    select
        *,
        false as is_shared,
        method as split_method
    from {{ ref('measured') }}
    where segment_id = 0 and is_chosen
    union all
    select
        *,
        true as is_shared,
        'shared_limit' as split_method
    from {{ ref('measured') }}
    where segment_id = 0 and method = 'constrained'
),

-- A segment with no training rows takes the whole book's cut-off, as it does in `apply`.
rules as (
    select
        books.curve_id as book_id,
        books.is_shared,
        books.threshold as book_threshold,
        curves.curve_id,
        curves.holdout_curve_id,
        curves.segmentation,
        curves.segment_by,
        curves.status = 'no_accounts' as is_unseen,
        own.status,
        case when is_unseen then books.threshold else own.threshold end as threshold,
        case when is_unseen then curves.profit_reject_all else own.profit end as profit
    from books
    inner join {{ ref('curves') }} using (score_id, scenario_id)
    left join {{ ref('measured') }} as own on curves.curve_id = own.curve_id and books.split_method = own.method
    where curves.segment_id > 0 and not curves.is_holdout
),

tested as (
    select
        rules.curve_id,
        rules.is_shared,
        {% for name in ['profit', 'accepted', 'accepted_bad', 'accepted_exposure', 'bad_margin'] %}
        arg_max(held.{{ name }}, held.position) filter (where held.low >= rules.threshold) as {{ name }},
        {% endfor %}
        -- Only the accounts that the two rules treat differently add noise to the gain.
        sum(held.bin_good_square + held.bin_bad_square)
        filter (where (held.low >= rules.threshold) <> (held.low >= rules.book_threshold)) as square
    from rules
    inner join {{ ref('curve_points') }} as held on rules.holdout_curve_id = held.curve_id
    where held.is_holdout
    group by rules.curve_id, rules.is_shared
),

together as (
    select
        rules.book_id,
        is_shared,
        rules.segmentation,
        rules.segment_by,
        count(*) filter (where not rules.is_unseen) as segments,
        bool_and(rules.threshold is not null or rules.is_unseen) and segments > 0 as is_whole,
        bool_or(rules.status = 'infeasible') as is_infeasible,
        case when is_whole then fsum(rules.profit) end as profit,
        sum(uncertainty.optimism) as optimism,
        {% for name in ['profit', 'accepted', 'accepted_bad', 'accepted_exposure', 'bad_margin'] %}
        case when is_whole then fsum(tested.{{ name }}) end as holdout_{{ name }},
        {% endfor %}
        coalesce(sum(tested.square), 0) as holdout_square
    from rules
    left join tested using (curve_id, is_shared)
    left join {{ ref('uncertainty') }} on rules.curve_id = uncertainty.curve_id
    group by rules.book_id, is_shared, rules.segmentation, rules.segment_by
),

tests as (
    select score_id, scenario_id, segmentation, false as is_shared, beats_luck, luck, null as optimism from {{ ref('luck_tests') }}
    {% if job.constraints %}
    union all
    select distinct curves.score_id, curves.scenario_id, curves.segmentation, true as is_shared, bounds.beats_luck, 0 as luck, bounds.optimism
    from {{ ref('allocation_bounds') }} as bounds
    inner join {{ ref('curves') }} using (curve_id)
    {% endif %}
),

compared as (
    select
        books.score_id,
        together.segmentation,
        books.scenario_id,
        together.is_shared,
        books.score,
        together.segment_by,
        books.scenario,
        together.is_infeasible or books.status = 'infeasible' as is_infeasible,
        together.profit,
        not (together.is_shared and books.status = 'infeasible') as has_uniform,
        case when has_uniform then books.profit end as uniform_profit,
        case when abs(together.profit - uniform_profit) <= books.slack then 0 else together.profit - uniform_profit end as gain,
        tests.beats_luck and gain > tests.luck as beats_luck,
        case
            when gain is null then null
            when together.is_shared then tests.optimism
            when books.method = 'max_profit' then greatest(0, together.optimism - uncertainty.optimism)
        end as optimism,
        case when held.accounts > 0 then together.holdout_profit end as holdout_profit,
        case when has_uniform then books.holdout_profit end as holdout_uniform_profit,
        case when abs(together.holdout_profit - holdout_uniform_profit) <= held.slack then 0 else together.holdout_profit - holdout_uniform_profit end as holdout_gain,
        case when holdout_gain is not null then sqrt(together.holdout_square) end as holdout_gain_se,
        -- A holdout whose bads are mostly inferred repeats the training rows, and tests nothing.
        case when coalesce(held.inferred_bad_share, 0) <= 0.5 then holdout_gain end as tested_gain,
        books.curve_id,
        together.holdout_accepted,
        together.holdout_accepted_bad,
        together.holdout_accepted_exposure,
        together.holdout_bad_margin
    from together
    inner join books on together.book_id = books.curve_id and together.is_shared = books.is_shared
    left join {{ ref('curves') }} as held on books.holdout_curve_id = held.curve_id
    left join {{ ref('uncertainty') }} on books.curve_id = uncertainty.curve_id
    left join tests
        on
            books.score_id = tests.score_id and books.scenario_id = tests.scenario_id
            and together.segmentation = tests.segmentation and together.is_shared = tests.is_shared
)

select
    *,
    case
        when is_infeasible then 'infeasible'
        when gain is null then 'no_cutoff'
        when gain <= 0 then 'no_gain'
        -- Shared cut-offs can gain on the holdout by breaking their limits, so that alone proves nothing.
        when {{ is_real('beats_luck', 'tested_gain', 'case when not is_shared then holdout_gain_se end') }} then 'ok'
        else 'gain_is_luck'
    end as status
from compared
