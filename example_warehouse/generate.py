"""A synthetic lender: every account here is invented by a seeded random generator, and describes no real person.

Run `python example_warehouse/generate.py` to write the parquet files beside this one.
"""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FIRST_DAY = np.datetime64("2021-01-01")
DAYS = 3 * 365


def logistic(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-log_odds))


def sometimes_missing(random: np.random.Generator, values: Floats, share: float) -> pl.Series:
    """Whole numbers, with a share of them NULL."""
    return pl.Series(np.where(random.random(len(values)) < share, np.nan, values.round())).fill_nan(None).cast(pl.Int32)


def cards(count: int = 50_000, seed: int = 1) -> pl.DataFrame:
    """Credit cards. Heavy users earn the most and default the most, so the best customers are not the safest."""
    random = np.random.default_rng(seed)
    day = np.sort(random.integers(0, DAYS, count))
    drift = day / DAYS
    online_share = 0.35 + 0.2 * drift
    draw = random.random(count)
    channel = np.select([draw < online_share, draw < 0.82], ["online", "branch"], "broker")
    age = 19 + random.gamma(3.2, 7, count)
    sex = random.choice(["female", "male"], count)
    prudence = random.normal(size=count) - 0.2 * drift - 0.25 * (channel == "broker")

    income = np.exp(10.3 + 0.15 * prudence + 0.006 * np.minimum(age, 55) + 0.06 * (sex == "male"))
    income *= random.lognormal(0, 0.42, count)
    utilisation = logistic(-0.5 - 0.7 * prudence + random.normal(0, 1, count)).round(2)
    months_on_file = ((age - 18) * 12 * random.beta(3, 3, count)).round()
    enquiries = random.poisson(np.exp(0.1 - 0.4 * prudence))
    delinquencies = random.poisson(np.exp(-1.5 - 0.8 * prudence))
    owns = random.random(count) < logistic(0.06 * (age - 40) + 0.3 * prudence)
    housing = np.where(owns, random.choice(["mortgage", "own"], count, p=[0.7, 0.3]), "rent")
    housing = np.where(random.random(count) < 0.04, "other", housing)
    is_premier = income * random.lognormal(0, 0.2, count) > 60_000
    limit = np.clip((income * np.where(is_premier, 0.11, 0.08) * random.lognormal(0, 0.3, count)).round(-2), 500, 25e3)

    scorecard = (
        -3.9
        + 2.0 * utilisation
        + 0.22 * enquiries
        + 0.5 * np.minimum(delinquencies, 4)
        - 0.55 * np.log(income / 40_000)
        - 0.35 * np.log((months_on_file + 12) / 120)
        + 0.25 * (housing == "rent")
        - 0.25 * prudence
    )
    # The scorecard knows nothing of the broker channel or of the worsening economy.
    defaulted = random.random(count) < logistic(scorecard + 0.25 * (channel == "broker") + 0.25 * (drift - 0.4))

    revolves = random.random(count) < logistic(-0.8 + 3 * utilisation)
    interest = 0.17 * limit * utilisation * revolves * random.gamma(4, 0.25, count)
    fees = 0.0022 * income * np.where(is_premier, 1.4, 1) * random.gamma(1.5, 1 / 1.5, count)
    draw = random.random(count)
    loss_fraction = np.select([draw < 0.15, draw < 0.35], [0.0, 1.0], random.beta(2, 1.6, count))
    margin = np.where(defaulted, 0 - limit * loss_fraction, interest + fees - 20)

    return pl.DataFrame(
        {
            "account_id": np.arange(1_000_001, 1_000_001 + count, dtype=np.int32),
            "opened_on": FIRST_DAY + day,
            "channel": channel,
            "region": random.choice(["north", "south", "east", "west"], count, p=[0.2, 0.35, 0.25, 0.2]),
            "tier": np.where(is_premier, "premier", "standard"),
            "age_band": np.array(["18-29", "30-44", "45-61", "62+"])[np.digitize(age, [30, 45, 62])],
            "sex": sex,
            "income": sometimes_missing(random, income.round(-2), 0.04),
            "utilisation": utilisation,
            "months_on_file": months_on_file.astype(np.int32),
            "recent_enquiries": enquiries.astype(np.int32),
            "past_delinquencies": delinquencies.astype(np.int32),
            "housing": housing,
            # 600 points at odds of 5 to 1, and 40 more each time the odds double.
            "points": (600 + 40 * (-scorecard - np.log(5)) / np.log(2)).round().astype(np.int32),
            "pd": logistic(scorecard),
            "challenger": sometimes_missing(random, 350 - 45 * (scorecard + random.normal(0, 1.1, count)), 0.015),
            "credit_limit": limit.astype(np.int32),
            "defaulted": defaulted.astype(np.int32),
            "margin_12m": margin.round(2),
        }
    )


def loans(count: int = 15_000, seed: int = 2) -> pl.DataFrame:
    """Instalment loans, priced by grade. The rates of the worst grades do not cover their losses."""
    random = np.random.default_rng(seed)
    prudence = random.normal(size=count)
    income = (np.exp(10.8 + 0.15 * prudence) * random.lognormal(0, 0.45, count)).round(-2)
    amount = np.clip((0.18 * income * random.lognormal(0, 0.55, count)).round(-2), 1_000, 40_000)
    term = np.where(random.random(count) < logistic((amount - 18_000) / 7_000), 60, random.choice([24, 36], count))
    purposes = ["consolidation", "car", "home_improvement", "small_business", "other"]
    purpose = random.choice(purposes, count, p=[0.45, 0.17, 0.16, 0.07, 0.15])
    dti = (50 * logistic(-0.6 - 0.35 * prudence + random.normal(0, 0.6, count))).round(1)
    history = np.digitize(prudence + random.normal(0, 0.7, count), [-1.4, -0.5, 0.7])

    log_odds = (
        -2.2
        + 0.045 * (dti - 18)
        - 0.45 * (history - 2)
        - 0.5 * np.log(income / 50_000)
        + 0.012 * (term - 36)
        + 0.6 * (purpose == "small_business")
        - 0.25 * prudence
    )
    pd = logistic(log_odds)
    defaulted = random.random(count) < pd
    notch = np.clip(13 + 6.5 * (log_odds + 2.1 + random.normal(0, 0.35, count)), 0, 34).astype(int)
    annual_rate = (0.06 + 0.0042 * notch).round(4)
    lgd = np.clip(0.55 - 0.2 * (purpose == "car") + 0.002 * (term - 36) + random.normal(0, 0.05, count), 0.1, 0.95)

    def annuity(monthly_rate: Floats | float) -> Floats:
        return (1 - (1 + monthly_rate) ** -term) / monthly_rate

    gain = amount * (annuity(0.04 / 12) / annuity(annual_rate / 12) - 1) * random.beta(6, 1.5, count)
    loss = amount * random.beta(4 * lgd, 4 * (1 - lgd))

    return pl.DataFrame(
        {
            "loan_id": np.arange(500_001, 500_001 + count, dtype=np.int32),
            "issued_on": FIRST_DAY + np.sort(random.integers(0, DAYS, count)),
            "amount": amount.astype(np.int32),
            "term_months": term.astype(np.int32),
            "annual_rate": annual_rate,
            "purpose": purpose,
            "grade": np.array([f"{letter}{step}" for letter in "ABCDEFG" for step in range(1, 6)])[notch],
            "income": income.astype(np.int32),
            "dti": dti,
            "credit_history": np.array(["poor", "fair", "good", "excellent"])[history],
            "sex": random.choice(["female", "male"], count),
            "pd": pd,
            "lgd": lgd.round(2),
            "defaulted": defaulted.astype(np.int32),
            "profit": np.where(defaulted, -loss, gain).round(2),
        }
    )


def applications(count: int = 30_000, seed: int = 3) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Loan applications as they stood on 2024-01-01, and the truth that the lender cannot see.

    The lender books those who score 640 or more, a few others by exception, and half of those with too thin a file to
    be scored. The declined are worse than their scores say: their odds of default are 1.5 times those of the booked.
    """
    random = np.random.default_rng(seed)
    applied = np.datetime64("2020-01-01") + np.sort(random.integers(0, 4 * 365, count))
    prudence = random.normal(size=count)
    bureau = (660 + 45 * prudence).round()
    is_thin = random.random(count) < 0.07
    is_booked = np.where(is_thin, random.random(count) < 0.5, (bureau >= 640) | (random.random(count) < 0.06))
    log_odds = np.where(is_thin, -1.5, -2.9 - 0.95 * prudence) + np.log(1.5) * ~is_booked
    goes_bad = random.random(count) < logistic(log_odds)
    went_bad = applied + (90 + 630 * random.beta(1.8, 2.2, count)).astype(int)
    is_seen = is_booked & goes_bad & (went_bad <= np.datetime64("2024-01-01"))
    ids = np.arange(900_001, 900_001 + count, dtype=np.int32)
    seen = {
        "application_id": ids,
        "applied_on": applied,
        "channel": random.choice(["online", "branch", "broker"], count, p=[0.5, 0.3, 0.2]),
        "amount": np.clip((7_000 * random.lognormal(0, 0.5, count)).round(-2), 1_000, 30_000).astype(np.int32),
        "bureau_score": pl.Series(np.where(is_thin, np.nan, bureau)).fill_nan(None).cast(pl.Int32),
        "status": np.where(is_booked, "booked", "declined"),
        "defaulted_on": np.where(is_seen, went_bad, np.datetime64("NaT")),
    }
    return pl.DataFrame(seen), pl.DataFrame({"application_id": ids, "would_default": goes_bad})


def instalments(count: int = 30_000, seed: int = 4, worsening: float = 0.25) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Five years of applications for instalment loans as they stood on 2024-01-01, and how each ends or would have.

    Each month a borrower may stop paying, and is then bad three months after the last payment; or may repay early, as
    safer borrowers do more often. The log of the default hazard is higher by `worsening` for the loans of 2023. The
    lender books those who score 590 or more, and a few others. The declined have 1.5 times the odds of default.
    """
    random = np.random.default_rng(seed)
    applied = np.datetime64("2019-01-01") + np.sort(random.integers(0, 5 * 365 + 1, count))
    bureau = random.normal(665, 48, count).round()
    prudence = (bureau - 665) / 48
    channel = random.choice(["online", "branch", "broker"], count, p=[0.5, 0.3, 0.2])
    amount = np.clip((9_000 * random.lognormal(0, 0.55, count)).round(-2), 1_000, 35_000)
    is_long = random.random(count) < logistic((amount - 18_000) / 6_000)
    term = np.where(is_long, 60, random.choice([24, 36], count, p=[0.3, 0.7]))
    rate = np.clip(0.135 - 0.025 * prudence + 0.015 * is_long + random.normal(0, 0.008, count), 0.06, 0.22).round(4)
    is_booked = (bureau >= 590) | (random.random(count) < 0.1)

    month = np.arange(1, 61)
    scorecard = 0.0036 * np.exp(-0.8 * prudence + 0.15 * is_long)
    # The scorecard knows nothing of the broker channel or of the newest vintage.
    risk = scorecard * np.exp(0.25 * (channel == "broker") + worsening * (applied >= np.datetime64("2023-01-01")))
    stops = np.minimum(np.outer(risk, 0.45 + month / 12 * np.exp(1 - month / 12)), 0.5) * (month <= term[:, None])
    repays = np.outer(0.016 * np.exp(0.25 * prudence), np.minimum(month / 12, 1.3))
    repays = np.where(month < term[:, None], repays, 1)
    goes_on = (1 - stops) * (1 - repays)
    reaches = np.hstack([np.ones((count, 1)), np.cumprod(goes_on, axis=1)[:, :-1]])
    endings = np.hstack([reaches * stops * np.where(is_booked, 1, 1.5)[:, None], reaches * (1 - stops) * repays])
    ending = (np.cumsum(endings, axis=1) < (random.random(count) * endings.sum(axis=1))[:, None]).sum(axis=1)
    goes_bad = ending < 60
    payments = np.where(goes_bad, ending, ending - 59)

    book = pl.DataFrame(
        {
            "application_id": np.arange(700_001, 700_001 + count, dtype=np.int32),
            "applied_on": applied,
            "channel": channel,
            "amount": amount.astype(np.int32),
            "term_months": term.astype(np.int32),
            "annual_rate": rate,
            "bureau_score": bureau.astype(np.int32),
            "pd_12m": (1 - np.exp(-11 * scorecard)).round(4),
            "status": np.where(is_booked, "booked", "declined"),
        }
    )
    ends_on = book["applied_on"].dt.offset_by(pl.Series(payments + 3 * goes_bad).cast(pl.String) + "mo")
    is_seen = is_booked & (ends_on.to_numpy() <= np.datetime64("2024-01-01"))
    seen = book.with_columns(
        defaulted_on=pl.when(pl.Series(is_seen & goes_bad)).then(ends_on),
        repaid_on=pl.when(pl.Series(is_seen & ~goes_bad)).then(ends_on),
    )
    truth = {"would_default": goes_bad, "would_end_on": ends_on, "payments": payments.astype(np.int32)}
    return seen, pl.DataFrame({"application_id": book["application_id"], **truth})


def write(folder: Path) -> None:
    shutil.rmtree(folder / "cards", ignore_errors=True)
    for (year,), accounts in cards().group_by(pl.col("opened_on").dt.year()):
        partition = folder / "cards" / f"opened_year={year}"
        partition.mkdir(parents=True)
        accounts.write_parquet(partition / "cards.parquet")
    loans().write_parquet(folder / "loans.parquet")
    for name, (seen, truth) in {"applications": applications(), "instalments": instalments()}.items():
        seen.write_parquet(folder / f"{name}.parquet")
        truth.write_parquet(folder / f"{name}_truth.parquet")


if __name__ == "__main__":
    write(Path(__file__).parent)
