"""How near a plan comes to what its loans went on to do. Every applicant is accepted.

python benchmarks/plan.py    # Lending Club needs SQLCUT_PUBLIC_DATA
"""

import datetime
import os
import tempfile
import tomllib
from pathlib import Path

import duckdb
import polars as pl
from cash_flows import BOOK, CASH_FLOWS, LENDING_CLUB

import sqlcut

EXAMPLES = Path(__file__).parent.parent / "example_warehouse"
LONG_AFTER = datetime.date(2035, 1, 1)


def planned(job, book, **settings):
    job = job | {"options": {"everyone": {"cutoff": 0}}, "plan": {"applications": 1000}}
    with tempfile.TemporaryDirectory() as out:
        result = sqlcut.run(job, out, source=book, settings=settings, report=False)
        return result.table("plan").filter(option="everyone")


def compare(name, early, final):
    errors = [
        early["balance"][-1] / final["balance"][-1],
        *(early[c].sum() / final[c].sum() for c in ("interest", "losses")),
    ]
    returns = [plan["lifetime_profit"][0] / plan["lent"][0] for plan in (early, final)]
    cells = [f"{early['inferred_share'][0]:.0%}", *(f"{e - 1:+.1%}" for e in errors), *(f"{r:.1%}" for r in returns)]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def synthetic():
    job = tomllib.loads((EXAMPLES / "instalments.toml").read_text())
    del job["source"]
    seen, truth = (pl.read_parquet(EXAMPLES / f"instalments{name}.parquet") for name in ("", "_truth"))
    ended = seen.join(truth, on="application_id").with_columns(
        defaulted_on=pl.when("would_default").then("would_end_on"),
        repaid_on=pl.when(~pl.col("would_default")).then("would_end_on"),
    )
    early = planned(job, seen)
    del job["rejects"]
    compare("Synthetic, 2024-01-01", early, planned(job, ended, **{"maturity.as_of": LONG_AFTER}))


def lending_club(folder):
    loans, job = duckdb.sql(LENDING_CLUB.format(folder=folder)).pl(), tomllib.loads(BOOK + CASH_FLOWS)
    job["scenarios"]["life"] |= {"lgd": 0.95, "arrears_months": 4}
    for day in pl.date_range(datetime.date(2010, 1, 1), datetime.date(2012, 1, 1), "6mo", eager=True):
        book = loans.filter(pl.col("opened") < day)
        seen = book.with_columns(pl.when(pl.col(name) <= day).then(name).alias(name) for name in ("went_bad", "closed"))
        early, final = (
            planned(job, known, **{"maturity.as_of": as_of}) for known, as_of in ((seen, day), (book, LONG_AFTER))
        )
        compare(f"Lending Club, {day}", early, final)


if __name__ == "__main__":
    print("| Book, as of | Bads inferred | Last balance | Interest | Losses | Lifetime profit, of the amount | Final |")
    print("|---" * 7 + "|")
    synthetic()
    if folder := os.environ.get("SQLCUT_PUBLIC_DATA"):
        lending_club(folder)
