"""Which column plays which part in the job. Values decide, and names settle what values cannot."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.cli.starter import words
from sqlcut.cli.starter.outcome import Outcome, other_columns
from sqlcut.cli.starter.sample import Column, Sample
from sqlcut.cli.starter.separation import Candidate, judge, per_unit_lent, separation
from sqlcut.db.sql_text import is_integer
from sqlcut.fits.bins import Floats

_MOST_FEATURES = 15
_BADS_PER_FEATURE = 20
_MOST_MISSING = 0.2
"""A little under the default of source.max_excluded_share."""


@dataclass(frozen=True)
class Roles:
    unused: list[Column]
    """The columns that take no part in the outcome."""
    id: Column | None
    opened: Column | None
    exposure: Column | None
    profit: Column | None
    repaid: Column | None
    """What came back of the amount lent."""
    candidates: list[Candidate]
    """Strongest first."""
    scores: list[Candidate]
    features: list[Candidate]
    """For a model, when there is no score."""
    holdout: str | None


def assign_roles(sample: Sample, outcome: Outcome) -> Roles:
    is_bad, unused = outcome.is_bad, other_columns(sample, outcome)
    ids = [column for column in unused if _is_id(column)]
    numbers = [column for column in unused if column.kind == "number" and column not in ids]
    profit = _profit([column for column in sample.columns if column.kind == "number"], is_bad)
    exposure = _exposure([column for column in numbers if column is not profit], is_bad)
    rest = [c for c in unused if c not in (*ids, profit) and not c.is_called(f"{words.WEIGHT}|{words.ID}")]
    candidates = _ranked(rest, is_bad, exposure)
    scores = _scores(candidates, is_bad)
    holdout, features = None, []
    if not scores and candidates:
        holdout = _holdout(ids[:1] or sorted(unused, key=lambda column: -column.distinct)[:5])
        # Features that were picked with the held-out rows in view would flatter the model on them.
        features = _features(candidates, np.where(sample.evaluate(holdout) == 1, np.nan, is_bad))
    leaks = [candidate.column for candidate in candidates if candidate.leak and candidate.column.kind == "number"]
    repaid = next((column for column in leaks if exposure and _is_repaid(column, exposure, is_bad)), None)
    return Roles(
        unused,
        next(iter(ids), None),
        _opened(unused),
        exposure,
        profit,
        repaid,
        candidates,
        scores,
        features,
        holdout if features else None,
    )


def _is_id(column: Column) -> bool:
    if column.distinct < len(column.values) or column.kind == "date":
        return False
    is_counter = is_integer(column.type) and column.distinct > 100 and bool(np.all(np.diff(column.values) > 0))
    return column.is_called(words.ID) or (is_counter and not column.is_called(words.SCORE))


def _opened(columns: list[Column]) -> Column | None:
    dates = [c for c in columns if c.kind == "date" and c.distinct > 1 and len(c.present) >= 0.5 * len(c.values)]
    named = [column for column in dates if column.is_called(words.OPENED) and not column.is_called(words.NOT_OPENED)]
    return next(iter(named or [column for column in dates if not column.is_called(words.NOT_OPENED)]), None)


def _share(holds: NDArray[np.bool_], rows: Floats) -> float:
    return float(np.mean(holds[rows == 1])) if np.any(rows == 1) else 0.0


def _profit(numbers: list[Column], is_bad: Floats) -> Column | None:
    """A column that gains on goods and loses on bads: mostly, if it is named so, and otherwise nearly always."""
    for column in sorted(numbers, key=lambda column: not column.is_called(words.PROFIT)):
        gains, losses = _share(column.values > 0, 1 - is_bad), _share(column.values < 0, is_bad)
        if column.is_called(words.PROFIT):
            if min(gains, losses) >= 0.5:
                return column
        elif min(gains, losses) >= 0.9 and column.distinct > 20 and not column.is_called(words.SCORE):
            return column
    return None


def _exposure(numbers: list[Column], is_bad: Floats) -> Column | None:
    named = (column for pattern in words.EXPOSURE for column in numbers if column.is_called(pattern))
    for column in named:
        is_amount = np.sum(column.present > 0) >= max(0.9 * len(column.present), 0.25 * len(column.values))
        if is_amount and not ((candidate := judge(column, is_bad, None)) and candidate.leak):
            return column
    return None


def _is_repaid(column: Column, exposure: Column, is_bad: Floats) -> bool:
    share = per_unit_lent(column, exposure)
    return min(_share((share >= 1) & (share < 3), 1 - is_bad), _share(share < 1, is_bad)) >= 0.8


def _ranked(columns: list[Column], is_bad: Floats, exposure: Column | None) -> list[Candidate]:
    candidates = filter(None, (judge(column, is_bad, exposure) for column in columns))
    return sorted(candidates, key=lambda candidate: -candidate.separation.strength)


def _is_usable(candidate: Candidate) -> bool:
    return not candidate.column.stray and not candidate.column.is_called(words.PROTECTED)


def _scores(candidates: list[Candidate], is_bad: Floats) -> list[Candidate]:
    """A score separates. It is also named as one, or has many values and separates as no single feature does."""
    possible = [c for c in candidates if c.is_ordered and c.column.distinct > 2 and _is_usable(c)]
    possible = [candidate for candidate in possible if candidate.missing_share <= _MOST_MISSING]
    named = [
        candidate
        for candidate in possible
        if candidate.column.is_called(words.SCORE)
        and (candidate.separation.is_beyond_chance or not candidate.separation.is_measured)
    ]
    strong = [
        candidate
        for candidate in possible
        if candidate.separation.strength >= 0.7 and candidate.column.distinct >= 50 and np.nansum(is_bad) >= 100
    ]
    sound = [c for c in named if not c.leak] or [c for c in strong if not c.leak]
    return sound or named


def _holdout(columns: list[Column]) -> str:
    """About 30% of the rows, the same ones on every engine."""
    listed = ", ".join(column.sql for column in columns)
    return f"md5(cast({listed} as varchar)) < '4d'" if len(columns) == 1 else f"md5(concat({listed})) < '4d'"


def _features(candidates: list[Candidate], is_bad: Floats) -> list[Candidate]:
    allowed = [candidate.column for candidate in candidates if not candidate.leak and _is_usable(candidate)]
    ranked = [candidate for candidate in _ranked(allowed, is_bad, None) if not candidate.leak]
    rarer = separation(is_bad, is_bad)
    most = min(max(min(rarer.goods, rarer.bads) // _BADS_PER_FEATURE, 2), _MOST_FEATURES)
    return [c for c in ranked if c.separation.is_measured and c.separation.is_beyond_chance][:most]
