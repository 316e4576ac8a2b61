-- The ROC curve: the shares of goods and of bads accepted at every cut-off, strictest first.
select
    cutoff,
    accepted_accounts,
    accepted_good,
    accepted_bad,
    true_positive_rate,
    false_positive_rate,
    excluded_accounts
from sqlcut_profit_curve_of_bins(sqlcut_input)
order by accepted_accounts
