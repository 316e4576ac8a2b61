-- What each score band must be charged to break even. Revenue is what a loan that is repaid must bring in.
-- Key: score, segment_by, segment, scenario, band
with costed as (
    select
        bands.*,
        curves.direction,
        band_pds.pd,
        band_pds.priced_pd,
        -- A band's own defaults carry its loans' sizes and loss rates. One with none takes the segment's.
        {% if columns.exposure %}
        coalesce(
            {{ ratio('-bands.bad_margin - bands.bad_base', 'bands.bads') }},
            {{ ratio('-curves.mean_bad_margin - curves.mean_bad_base', 'sum(bands.bad_exposure) over whole / curves.ranked_bads') }}
            * bands.good_exposure / bands.goods
        ) as default_cost,
        coalesce({{ ratio('bands.good_exposure', 'bands.goods') }}, bands.bad_exposure / bands.bads) as loan_size,
        sum(bands.good_exposure) over so_far as lent_to_goods,
        {% else %}
        coalesce(
            {{ ratio('-bands.bad_margin - bands.bad_base', 'bands.bads') }},
            -curves.mean_bad_margin - curves.mean_bad_base
        ) as default_cost,
        case when curves.is_per_unit then 1 end as loan_size,
        sum(bands.goods) over so_far * loan_size as lent_to_goods,
        {% endif %}
        sum(bands.goods) over so_far as goods_so_far,
        -sum(bands.bad_margin + bands.bad_base) over so_far as cost_of_defaults,
        sum(bands.good_base) over so_far - sum(bands.good_base) over whole as cost_of_rejected_goods
    from {{ ref('bands') }}
    inner join {{ ref('band_pds') }} using (curve_id, band)
    inner join {{ ref('curves') }} using (curve_id)
    window
        whole as (partition by curve_id),
        so_far as (partition by curve_id order by band rows between unbounded preceding and current row)
),

priced as (
    select
        *,
        {{ ratio('priced_pd', '1 - priced_pd') }} as odds_of_default,
        default_cost * odds_of_default as revenue,
        {{ ratio('revenue', 'loan_size') }} as rate
    from costed
)

select
    {{ curve_keys('curves') }}
    priced.band,  -- The band of `strategy_table`.
    {{ lowest('priced.low', 'priced.high', 'priced.direction') }} as score_low,  -- Lowest score in the band.
    {{ highest('priced.low', 'priced.high', 'priced.direction') }} as score_high,  -- Highest score in the band.
    {{ unoriented('priced.low', 'priced.direction') }} as cutoff,  -- The cut-off that accepts this band and all better ones.
    priced.accounts,  -- Number of rows in the band.
    priced.bads / (priced.goods + priced.bads) as bad_rate,  -- Share of the band that went bad.
    priced.pd as calibrated_pd,  -- Chance of default, by isotonic regression on the bins.
    priced.priced_pd,  -- That chance, moved by the risk premium.
    priced.default_cost,  -- Mean cost of one default in the band.
    priced.odds_of_default as revenue_per_default_cost,  -- Multiply by a loan's own cost of default to price that loan.
    priced.revenue as break_even_revenue,  -- Revenue per loan at which the band's expected NPV is zero.
    priced.rate as break_even_rate,  -- The same per unit lent. NULL without an exposure or loan terms.
    {{ ratio('priced.cost_of_defaults + priced.cost_of_rejected_goods', 'priced.goods_so_far') }} as zero_cost_revenue,  -- One revenue for all goods accepted at `cutoff` that pays for the defaults and the goods rejected.
    {{ ratio('priced.cost_of_defaults + priced.cost_of_rejected_goods', 'priced.lent_to_goods') }} as zero_cost_rate,  -- The same per unit lent.
    case when curves.status <> 'ok' then curves.status when priced.odds_of_default is null then 'certain_default' when priced.rate > {{ job.pricing.rate_cap | literal }} then 'above_rate_cap' when priced.pd = 0 then 'no_defaults_seen' when priced.accounts < {{ job.cutoffs.min_accounts }} then 'few_accounts' when priced.rate is null and {{ (job.pricing.rate_cap is not none) | literal }} then 'no_exposure' else 'ok' end as status  -- `ok`, or why the band cannot be priced or its price is unsafe.
from priced
inner join {{ ref('curves') }} using (curve_id)
order by curve_id, priced.band
