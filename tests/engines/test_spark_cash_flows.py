"""Cash flows on Spark, of loans that have ended, are open and were declined."""

import polars as pl
from jobs import write
from loan_books import FULL_TERMS, cash_job, loan_book, month, seen_on
from spark_support import ON_SPARK, assert_engines_agree

pytestmark = ON_SPARK


def test_ended_open_and_declined_loans(tmp_path):
    is_declined = (pl.col("score") < 600) & (pl.col("amount") > 9000)
    book = seen_on(loan_book(3000, terms=(12, 36)), month(48)).with_columns(
        *(pl.when(~is_declined).then(name).alias(name) for name in ("went_bad", "closed")), declined=is_declined
    )
    own = {"funding_rate": "0.03 + term / 1200", "lgd": "0.7 + pd / 4", "capital": "irb_capital(pd, 0.9, 'other')"}
    job = cash_job(
        month(48),
        FULL_TERMS | own,
        maturity={"by": "channel"},
        rejects={"when": "declined", "odds_multiplier": 1.5},
        options={"committee": {"cutoff": 640}},
    )
    assert_engines_agree(job, tmp_path, source=write(tmp_path, book))
