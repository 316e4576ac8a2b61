"""How well young accounts and declined applicants are inferred.

python benchmarks/unknown_outcomes.py lending_club    # needs SQLCUT_PUBLIC_DATA
python benchmarks/unknown_outcomes.py simulation [BOOKS [CASE ...]]
"""

import datetime
import os
import sys

import duckdb
import numpy as np
import polars as pl
from quick import chosen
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
AS_OF, WINDOW, SIZE, POPULATION = datetime.date(2024, 1, 1), 24, 20_000, 1_000_000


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
                    chosen(job_of(6, **sections), book)["all"]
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


def applicants(random, size, shift=lambda book: 0, declines=False, hurry=0.0, repays=False):
    """Synthetic applicants of 48 months, and each one's true chance of going bad within the window.

    That chance is a logit, so the model's proportional hazards do not hold exactly. `shift` adds to the log-odds.
    Declines follow the score and a hunch, and have twice the odds. With `hurry`, risky accounts default sooner. With
    `repays`, terms are 12 or 24 months, and each month 2% repay early, the safer ones more.
    """
    z, days = random.standard_normal(size), random.integers(1, 48 * 30.44, size)
    book = {"score": np.round(650 + 50 * z), "months": days / 30.44, "opened": np.datetime64(AS_OF) - days}
    book |= {"real": random.random(size) < 0.1, "useless": random.random(size) < 0.1}
    book["channel"] = np.where((book["months"] < 12) & (random.random(size) < 0.4), "broker", "branch")
    book["declined"] = declines & (z + 0.5 * random.standard_normal(size) < -0.586)
    book["term"] = random.choice([12, 24], size) if repays else np.full(size, WINDOW)
    chance = expit(-1.9 - 1.1 * z + np.log(2) * book["declined"] + shift(book))
    life, rate = book["term"] * 365 // 12, repays * 0.02 / 30.44 * np.exp(0.3 * z)
    bad_day = 60 + (life - 65) * random.beta(2, 2, size) ** np.exp(-hurry * z)
    repaid_day = np.minimum(random.exponential(size=size) / np.maximum(rate, 1e-12), life)
    book["bad"] = (random.random(size) < chance) & (bad_day < repaid_day) & ~book["declined"]
    book["went_bad"] = np.where(book["bad"], book["opened"] + bad_day.astype(int), np.datetime64("NaT"))
    book["closed"] = np.where(book["bad"], np.datetime64("NaT"), book["opened"] + repaid_day.astype(int))
    return pl.DataFrame(book | {"chance": chance * np.exp(-rate * bad_day)})


YOUNG = {"maturity": {"opened": "opened", "went_bad": "went_bad", "as_of": AS_OF, "window": WINDOW}}
CLOSING = {"maturity": YOUNG["maturity"] | {"closed": "closed", "term": "term"}}
KNOCKOUTS = {"knockouts": {name: {"when": name, "is_new": True} for name in ("real", "useless")}}


def declined(multiplier):
    return {"columns": {"bad": "bad"}, "rejects": {"when": "declined", "odds_multiplier": multiplier}}


CASES = {
    "steady": ("Steady", YOUNG, {}),
    "closing": ("Steady, with two terms and early repayment", CLOSING, {"repays": True}),
    "vintage": ("The last 18 months worse, by 1 in log-odds", YOUNG, {"shift": lambda book: book["months"] < 18}),
    "segment": (
        "A new channel in the last 12 months, worse by 1.3",
        YOUNG | {"columns": {"segments": ["channel"]}},
        {"shift": lambda book: 1.3 * (book["channel"] == "broker")},
    ),
    "knockouts": (
        "Two new knock-outs, one worse by 1.2 and one useless",
        YOUNG | KNOCKOUTS,
        {"shift": lambda book: 1.2 * book["real"]},
    ),
    "drift": ("Vintages improve steadily, by 0.5 in all", YOUNG, {"shift": lambda book: (book["months"] - 24) / 96}),
    "declined": ("30% declined, twice the odds, assumed 2", declined(2), {"declines": True}),
    "hurry": ("Risky accounts default sooner", YOUNG, {"hurry": 0.4}),
    "too_low": ("30% declined, twice the odds, assumed 1", declined(1), {"declines": True}),
    "too_high": ("30% declined, twice the odds, assumed 4", declined(4), {"declines": True}),
}


def expected_profits(population):
    """What each cut-off can expect to earn on a book of `SIZE`, of which these are a share of `POPULATION`."""
    paid = population.group_by("score").agg(paid=(1 - 6 * pl.col("chance")).sum() * SIZE / POPULATION)
    return paid.sort("score", descending=True).with_columns(pl.col("paid").cum_sum())


def simulation(books=100, *names):
    print("| Book | Books | True profit | Stated profit | Less its optimism | Interval covers | Share of the best |")
    print("|---" * 7 + "|")
    for name in names or CASES:
        (title, sections, world), random = CASES[name], np.random.default_rng(list(CASES).index(name))
        population = applicants(random, POPULATION, **world)
        if "knockouts" in sections:
            population = population.filter(~pl.any_horizontal(*sections["knockouts"]))
        truths = {"all": expected_profits(population)}
        if name == "segment":
            truths["broker"] = expected_profits(population.filter(channel="broker"))
        job = job_of(5, **sections)
        runs = [chosen(job, applicants(random, SIZE, **world).drop("chance")) for _ in range(int(books))]
        for segment, truth in truths.items():
            rows = pl.DataFrame([each[segment] for each in runs], infer_schema_length=None)
            taken = np.searchsorted(-truth["score"].to_numpy(), -rows["cutoff"].fill_null(np.inf).to_numpy(), "right")
            real = pl.Series(np.append(0, truth["paid"])[taken])
            covered = ((rows["profit_low"] <= real) & (real <= rows["profit_high"])).mean()
            off, net = (each.mean() / real.mean() - 1 for each in (rows["profit"], rows["profit"] - rows["optimism"]))
            print(
                f"| {title if segment == 'all' else 'That channel alone'} | {books} | {real.mean():,.0f} | {off:+.1%} "
                f"| {net:+.1%} | {covered:.0%} | {real.mean() / truth['paid'].max():.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    {"lending_club": lending_club, "simulation": simulation}[sys.argv[1]](*sys.argv[2:])
