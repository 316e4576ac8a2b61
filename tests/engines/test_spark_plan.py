"""The plan on Spark, against DuckDB's."""

import polars as pl
from jobs import write
from loan_books import FULL_TERMS, cash_job, loan_book, month, seen_on
from spark_support import ON_SPARK, assert_engines_agree

pytestmark = ON_SPARK


def test_a_plan_of_open_and_declined_loans_agrees(tmp_path):
    book = seen_on(loan_book(3000, terms=(12, 36)), month(48)).with_columns(declined=pl.col("score") < 590)
    book = book.with_columns(pl.when(~pl.col("declined")).then(name).alias(name) for name in ("went_bad", "closed"))
    job = cash_job(
        month(48),
        FULL_TERMS,
        columns={"segments": ["channel"]},
        knockouts={"large": "amount > 28000"},
        rejects={"when": "declined", "odds_multiplier": 1.5},
        refer={"cost": 40, "approves_good": 0.8, "approves_bad": 0.3},
        options={"mixed": {"segment_by": "channel", "cutoff": {"web": 660, "branch": 640}, "refer_cutoff": 610}},
        plan={"applications": 500},
    )
    plan = assert_engines_agree(job, tmp_path, source=write(tmp_path, book)).table("plan")
    [last] = plan.filter(option="mixed", month=36).to_dicts()
    assert min(last["referred"], last["losses"], last["inferred_share"]) > 0
