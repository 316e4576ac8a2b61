-- Synthetic accounts for the speed benchmark, the same on every run.
create or replace macro uniform(i, salt) as ((hash(16 * i + salt) >> 12)::double + 0.5e0) / 4503599627370496e0;
create or replace macro normal(i, salt) as sqrt(-2 * ln(uniform(i, salt))) * cos(2 * pi() * uniform(i, salt + 1));

create or replace macro accounts(size) as table
select
    i,
    normal(i, 1) as latent,
    cast(uniform(i, 3) < 1 / (1 + exp(2 + 1.2 * latent + (i % 12 - 6) / 20)) as tinyint) as bad,
    600 + 50 * latent as score,
    latent + 0.7 * normal(i, 4) as challenger,
    'region_' || i % 12 as region,
    cast(date '2020-01-01' + to_months(cast(i * 36 // size as integer)) as date) as opened,
    cast(date '2020-01-01' + cast(i * 1460 // size as integer) as date) as applied,
    latent + 0.5 * normal(i, 10) < -0.586 as declined,
    case when bad = 1 and not declined then applied + cast(60 + 660 * uniform(i, 12) as integer) end as went_bad,
    cast(floor(40 * uniform(i, 13)) as smallint) as dti,
    cast(floor(-1.5 * ln(uniform(i, 14))) as tinyint) as enquiries,
    cast(floor(-0.4 * ln(uniform(i, 15))) as tinyint) as arrears,
    case when uniform(i, 0) > 0.03 then cast(500 * floor(exp(4.4 + 0.5 * normal(i, 8))) as integer) end as income,
    cast(500 * (1 + floor(20 * uniform(i, 6))) as integer) as lent,
    round(case when bad = 1 then -lent * uniform(i, 7) else -0.12 * lent * ln(uniform(i, 7)) end, 2) as profit
from range(size) as numbers (i);
