-- How far each probability is from the outcomes over all periods: in all, and band by band.
-- One row per score and sample.
select
    score_id,
    is_holdout,
    count(band) as bands,
    sum(
        effective_accounts * pow(bad_rate - mean_pd, 2) / greatest(mean_pd * (1 - mean_pd), 1e-12)
    ) filter (where band is not null) as statistic,
    sum(effective_accounts * abs(bad_rate - mean_pd)) filter (where band is not null)
    / sum(effective_accounts) filter (where band is not null) as mean_gap,
    any_value(accounts) filter (where band is null) as accounts,
    any_value(effective_accounts) filter (where band is null) as effective_accounts,
    any_value(bad_rate) filter (where band is null) as bad_rate,
    any_value(mean_pd) filter (where band is null) as mean_pd
from {{ ref('calibration_sums') }}
where period is null and is_holdout is not null
group by score_id, is_holdout
order by score_id, is_holdout
