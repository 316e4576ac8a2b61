-- The bins of a batch of training ledgers, best first.
select
    ledger,
    {% block more %}{% endblock %}
    low,
    high,
    bin_good as good,
    bin_bad as bad
from curve
where
    not is_holdout and position > 0
    and pool between {{ first.pool }} and {{ last.pool }}
    and ledger between {{ first.ledger }} and {{ last.ledger }}
order by ledger, position
