-- The usable rows that pass the knock-outs, with their period and scores. Only a book of up to engine.exact_rows asks.
select
    period,
    is_bad,
    weight
    {%- for _ in scores %},
    score_{{ loop.index0 }}
    {%- endfor %}

from {{ ref('scored_accounts') }}
where is_usable{{ ' and not is_knocked_out' if knockouts }}
