"""Books of instalment loans, and their cash flows counted month by month."""

import datetime

import numpy as np
import polars as pl

START = datetime.date(2010, 1, 1)
FULL_TERMS = {"fee": 0.01, "cost": 150, "servicing": 0.005, "capital": 0.1, "hurdle": 0.15, "recovery_months": 6}


def month(number):
    return datetime.date(START.year + int(number) // 12, 1 + int(number) % 12, 1)


def cash_job(as_of=datetime.date(2060, 1, 1), terms=None, **sections):
    job = {
        "columns": {"exposure": "amount", **sections.pop("columns", {})},
        "scores": {"score": {"column": "score", "higher_is": "better", **sections.pop("score", {})}},
        "maturity": {"opened": "opened", "went_bad": "went_bad", "closed": "closed", "term": "term", "as_of": as_of},
        "scenarios": {"life": {"rate": "rate", "funding_rate": 0.05, "lgd": 0.9, **(terms or {})}},
    }
    job["maturity"] |= {"window": "life", **sections.pop("maturity", {})}
    return job | sections


def loan_book(count, seed=0, terms=(12, 36, 60), months=48):
    """Every loan's whole life. `age` is that of its ending, and `pd` its chance of going bad, roughly."""
    generator = np.random.default_rng(seed)
    z, term, opened = (
        generator.standard_normal(count),
        generator.choice(terms, count),
        generator.integers(0, months, count),
    )
    hazard = 0.005 * np.exp(-0.9 * z)
    bad_age = 2 + np.ceil(generator.exponential(1 / hazard))
    repaid_age = np.minimum(np.ceil(generator.exponential(1 / (0.02 * np.exp(0.3 * z)))), term)
    is_bad = bad_age <= repaid_age
    age = np.where(is_bad, bad_age, repaid_age).astype(int)
    ended = [month(at) for at in opened + age]
    return pl.DataFrame(
        {
            "score": np.round(650 + 50 * z),
            "pd": hazard / (hazard + 0.04),
            "amount": generator.integers(10, 300, count) * 100.0,
            "rate": np.round(np.clip(0.15 - 0.02 * z + 0.03 * generator.standard_normal(count), 0, 1), 4),
            "term": term,
            "opened": [month(at) for at in opened],
            "went_bad": [day if bad else None for day, bad in zip(ended, is_bad, strict=True)],
            "closed": [None if bad else day for day, bad in zip(ended, is_bad, strict=True)],
            "is_bad": is_bad,
            "age": age,
            "channel": generator.choice(["branch", "web"], count),
        }
    )


def recount(
    amount, rate, term, is_bad, age, funding_rate=0.05, lgd=0.9, fee=0, cost=0, servicing=0, capital=0, hurdle=0,
    arrears_months=3, recovery_months=0,
):  # fmt: skip
    """One loan, by following its cash from month to month."""
    r, v = rate / 12, 1 / (1 + funding_rate / 12)
    instalment = amount * r / (1 - (1 + r) ** -term) if r else amount / term
    payments = min(max(age - arrears_months, 0) if is_bad else age, term)
    balance, cash, years, interest = amount, -amount, 0.0, 0.0
    for m in range(1, payments + 1):
        years += v**m * balance / 12
        interest += v**m * balance * r
        balance += balance * r - instalment
        cash += v**m * instalment
    cash += (1 - lgd) * balance * v ** (age + recovery_months) if is_bad else balance * v**payments
    value = cash + fee * amount - cost - servicing * years
    capital_cost = capital * (hurdle - funding_rate) * years
    return {
        "profit": value - capital_cost,
        "interest": interest,
        "funding": funding_rate * years,
        "fees": fee * amount,
        "costs": cost + servicing * years,
        "capital_cost": capital_cost,
        "value": value,
        "capital_years": capital * years,
        "payments": payments,
    }


def recounted(book, **terms):
    """The book with each loan's recount. A term given as text names a column."""
    loans = [
        recount(
            *(row[name] for name in ("amount", "rate", "term", "is_bad", "age")),
            **{key: row[value] if isinstance(value, str) else value for key, value in terms.items()},
        )
        for row in book.iter_rows(named=True)
    ]
    return book.hstack(pl.DataFrame(loans, infer_schema_length=None))


def seen_on(book, day):
    """The book as the lender knew it on that day."""
    known = {name: pl.when(pl.col(name) <= day).then(name) for name in ("went_bad", "closed")}
    return book.filter(pl.col("opened") <= day).with_columns(**known)
