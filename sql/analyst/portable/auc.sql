-- AUC with ties counting half, its standard error, Gini and KS. One row; the figures are NULL with one class.
{% set steps = ['areas'] %}
{% include 'analyst/portable/steps.sql' %}


select
    curves.accounts,
    curves.bad_accounts,
    areas.auc,
    areas.auc_se,
    2 * areas.auc - 1 as gini,
    (select max(merit) from ({% filter indent %}{% include 'macros/searches/ks.sql' %}{% endfilter %}

    )) as ks,
    case when areas.auc < 0.5 then 'check_direction' else curves.status end as status,
    curves.excluded_accounts
from curves
left join areas using (population_id)
