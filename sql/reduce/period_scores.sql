-- The booked, usable rows that pass the knock-outs, as seen, with their period and scores. Only a book of up to engine.exact_rows asks.
select
    period,
    {{ 'kind = 1 as ' if job.infers }}is_bad,
    {{ 'given_weight as ' if job.infers }}weight
    {%- for _ in scores %},
    score_{{ loop.index0 }}
    {%- endfor %}

from {{ ref('scored_accounts') }}
where is_usable{{ ' and not is_knocked_out' if knockouts }}{{ ' and not is_declined' if job.rejects }}
