-- AUC with ties counting half, its standard error, Gini and KS. One row; the figures are NULL with one class.
{% set steps = ['measure/areas'] %}
{% include 'analyst/portable/book.sql' %}


select
    ledgers.accounts,
    ledgers.bad_accounts,
    areas.auc,
    areas.auc_se,
    2 * areas.auc - 1 as gini,
    (select max(merit) from ({% filter indent %}{% include 'searches/ks.sql' %}{% endfilter %}

    )) as ks,
    case when areas.auc < 0.5 then 'check_direction' else ledgers.status end as status,
    ledgers.excluded_accounts
from ledgers
left join areas using (pool)
