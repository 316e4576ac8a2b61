"""How well young accounts and declined applicants are inferred.

python benchmarks/unknown_outcomes.py lending_club    # needs SQLCUT_PUBLIC_DATA
python benchmarks/unknown_outcomes.py simulation [BOOKS]
"""

import datetime
import os
import sys

import duckdb
import numpy as np
import polars as pl
from quick import answer
from scipy.special import expit

from sqlcut import InputError

LOANS = """
select
    fico_range_low as score,
    issue_d as opened,
    case
        when loan_status like '%Charged Off%' then (coalesce(last_pymnt_d, issue_d) + interval 4 month)::date
    end as went_bad
from '{folder}/lending_club_2007_2011.parquet'
join '{folder}/lending_club_last_payment.parquet' using (row_id)
"""
AS_OF, WINDOW, SIZE = datetime.date(2024, 1, 1), 24, 20_000


def job_of(loss, **sections):
    scores = {"score": {"column": "score", "higher_is": "better"}}
    return {"scores": scores, "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -loss}}, **sections}


def lending_club():
    loans = duckdb.sql(LOANS.format(folder=os.environ["SQLCUT_PUBLIC_DATA"])).pl()
    print(
        "| As of | Window | Loans | True bad rate | Projected | Best cut-off "
        "| Projected | Young as good | Young dropped |"
    )
    print("|---" * 9 + "|")
    earned = []
    for window in (24, 36):
        for as_of in pl.date_range(datetime.date(2010, 7, 1), datetime.date(2013, 7, 1), "6mo", eager=True):
            is_bad = (pl.col("went_bad") <= pl.col("opened").dt.offset_by(f"{window}mo")).fill_null(False)
            book = loans.filter(pl.col("opened") <= as_of).with_columns(bad=is_bad)

            def profit(cutoff, book=book):
                taken = book.filter(pl.col("score") >= (cutoff or np.inf))
                return len(taken) - 7 * taken["bad"].sum()

            best = max(sorted(set(book["score"]), reverse=True), key=profit)
            maturity = {"opened": "opened", "went_bad": "went_bad", "as_of": as_of, "window": window}
            try:
                rows = [
                    answer(job_of(6, **sections), book)[0]
                    for sections in (
                        {"maturity": maturity},
                        {"columns": {"bad": f"bad and went_bad <= date '{as_of}'"}},
                        {"maturity": maturity | {"young": "exclude"}},
                    )
                ]
            except InputError:
                print(f"| {as_of} | {window} | {len(book):,} | {book['bad'].mean():.1%} | refused | {best} | | | |")
                continue
            earned.append([profit(row["cutoff"]) / profit(best) for row in rows])
            projected = (1 - rows[0]["profit_accept_all"] / len(book)) / 7
            cells = " | ".join(
                f"{row['cutoff'] or np.inf:g}: {share:.0%}" for row, share in zip(rows, earned[-1], strict=True)
            )
            print(
                f"| {as_of} | {window} | {len(book):,} | {book['bad'].mean():.1%} "
                f"| {projected:.1%} | {best} | {cells} |"
            )
    print("| Mean | | | | | | " + " | ".join(f"{share:.1%}" for share in np.mean(earned, axis=0)) + " |")


def applicants(random, size, months, decline, worse, drift=0.0, hurry=0.0):
    """Synthetic applicants, and each one's true chance of going bad within the window.

    Declines follow the score and a hunch. Their odds are `worse` times those of the booked. The newest vintage's
    log-odds exceed the oldest's by `drift`. With `hurry`, risky accounts default sooner.
    """
    z, days = random.standard_normal(size), random.integers(1, months * 30.44, size)
    declined = z + 0.5 * random.standard_normal(size) < (-0.586 if decline else -np.inf)
    chance = expit(-1.9 - 1.1 * z + np.log(worse) * declined + drift * (0.5 - days / days.max()))
    opened = np.datetime64(AS_OF) - days
    went_bad = opened + (60 + 665 * random.beta(2, 2, size) ** np.exp(-hurry * z)).astype(int)
    is_bad = (random.random(size) < chance) & ~declined
    columns = {"score": np.round(650 + 50 * z), "opened": opened, "declined": declined, "bad": is_bad}
    return pl.DataFrame(columns | {"went_bad": np.where(is_bad, went_bad, np.datetime64("NaT")), "chance": chance})


def simulation(books=200):
    young = {"maturity": {"opened": "opened", "went_bad": "went_bad", "as_of": AS_OF, "window": WINDOW}}

    def declined(multiplier):
        return {"columns": {"bad": "bad"}, "rejects": {"when": "declined", "odds_multiplier": multiplier}}

    half_young, third_declined = (
        {"months": 48, "decline": False, "worse": 1},
        {"months": 48, "decline": True, "worse": 2},
    )
    cases = [
        ("Half the book young", young, half_young, books),
        ("30% declined, twice the odds, assumed 2", declined(2), third_declined, books),
        ("Half young; newer vintages worse, by 0.5 in log-odds", young, half_young | {"drift": 0.5}, books // 5),
        ("Half young; newer vintages better, by 0.5", young, half_young | {"drift": -0.5}, books // 5),
        ("Half young; risky accounts default sooner", young, half_young | {"hurry": 0.4}, books // 5),
        ("30% declined, twice the odds, assumed 1", declined(1), third_declined, books // 5),
        ("30% declined, twice the odds, assumed 4", declined(4), third_declined, books // 5),
    ]
    print(
        "| Book | Books | Profit interval covers | Profit overstated by | Share of the best earned |\n"
        + "|---" * 5
        + "|"
    )
    for number, (title, sections, world, count) in enumerate(cases):
        random = np.random.default_rng(number)
        # What each cut-off can expect to earn on a book of this size.
        truth = applicants(random, 4_000_000, **world).group_by("score").agg(paid=(1 - 6 * pl.col("chance")).sum())
        truth = truth.sort("score", descending=True).with_columns(pl.col("paid").cum_sum() * SIZE / 4_000_000)
        found = []
        for _ in range(count):
            row, _ = answer(job_of(5, **sections), applicants(random, SIZE, **world).drop("chance"))
            real = truth.filter(pl.col("score") >= row["cutoff"])["paid"][-1]
            found.append(
                [
                    row["profit_low"] <= real <= row["profit_high"],
                    (row["profit"] - row["optimism"]) / real - 1,
                    real / truth["paid"].max(),
                ]
            )
        covered, overstated, share = np.mean(found, axis=0)
        print(f"| {title} | {count} | {covered:.1%} | {overstated:+.1%} | {share:.1%} |", flush=True)


if __name__ == "__main__":
    {"lending_club": lending_club, "simulation": simulation}[sys.argv[1]](*map(int, sys.argv[2:]))
