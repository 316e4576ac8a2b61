"""Which of the job's limits each cut-off of a curve breaks, on the training accounts."""

from collections.abc import Sequence

import polars as pl

from sqlcut.db.database import Row
from sqlcut.job.constraints import Limit
from sqlcut.report import figures
from sqlcut.report.figures import ScoreText

_ROUNDING = 1e-12


def with_breaches(curve: pl.DataFrame, limits: Sequence[Limit], money_digits: int) -> pl.DataFrame:
    """Each row of `profit_curve` gains `breach`: the limits that it breaks, in words, or an empty text."""
    if not curve.height:
        return curve
    found = [[_breach(limit, value, money_digits) for value in curve[limit.column or limit.amount]] for limit in limits]
    breaches = ["; ".join(filter(None, row)) for row in zip(*found, strict=True)] or [""] * curve.height
    return curve.with_columns(breach=pl.Series(breaches, dtype=pl.String))


def broken_on_holdout(option: Row, limits: Sequence[Limit], most_referred: float | None) -> list[str]:
    """The limits on rates that a row of `options` misses on the holdout, however narrowly."""
    if most_referred is not None:
        limits = [*limits, Limit("refer rate", 1, "accepted", "all_applicants", value=most_referred)]
    rates = [(limit, option[f"holdout_{limit.figure.replace(' ', '_')}"]) for limit in limits if limit.per]
    return [words for limit, rate in rates if (words := _breach(limit, rate, 0))]


def _breach(limit: Limit, value: float | None, money_digits: int) -> str:
    if value is None or limit.side * (value - limit.value) <= _ROUNDING * max(1, limit.value):
        return ""
    write, least = (figures.share, 2) if limit.per else (figures.fixed, money_digits)
    # As many decimals as it takes to tell the figure from its limit.
    digits = next((n for n in range(least, least + 6) if write(value, n) != write(limit.value, n)), least + 6)
    side = "over" if limit.side > 0 else "under"
    return f"the {limit.figure} is {write(value, digits)}, {side} its limit of {write(limit.value, least)}"


def walls(curve: pl.DataFrame, chosen: Row, score: ScoreText) -> dict[str, Row]:
    """The nearest stop that breaks a limit on either side of the chosen cut-off, or else that cut-off's own breach."""
    if not curve.height or chosen["accepted_accounts"] is None:
        return {}
    accepted = pl.col("accepted_accounts") - chosen["accepted_accounts"]
    broken = curve.filter(pl.col("breach") != "")
    sides = {"chosen": broken.filter(accepted == 0)}
    if not sides["chosen"].height:
        sides = {"stricter": broken.filter(accepted < 0).tail(1), "looser": broken.filter(accepted > 0).head(1)}
    return {
        side: {"rule": score.rule(row["cutoff"]), "breach": row["breach"]}
        for side, rows in sides.items()
        for row in rows.to_dicts()
    }
