"""One pass over the columns that a rule reads, alike for a book and for applicants."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlcut.db.database import Row
from sqlcut.db.quoting import identifier
from sqlcut.db.sql_text import is_number, is_text
from sqlcut.db.templates import render

ColumnProfile = dict[str, Any]
"""An entry for each of the `columns`, `scores` and `knockouts`. docs/reference/format.md has their keys."""


@dataclass(frozen=True)
class Subjects:
    columns: Mapping[str, str]
    """Each with its type."""
    labelled: Sequence[str]
    """The text columns whose labels are counted."""
    scores: Mapping[str, str]
    knockouts: Mapping[str, str]
    examples: Sequence[tuple[str, str]] = field(default_factory=list)
    """Further rows to count, whatever their weight: a test, and a text to show of a row that meets it."""


def measure(
    rows_of: Callable[[str], list[Row]], subjects: Subjects, relation: str, kept: str, weight: str
) -> ColumnProfile:
    """Shares are of the weight of the rows that are `kept`."""
    numbers = [name for name, kind in subjects.columns.items() if is_number(kind)]
    others = {name: _is_missing(name, kind) for name, kind in subjects.columns.items() if name not in numbers}
    rows = rows_of(
        render(
            "reduce/column_values",
            labelled=[identifier(name) for name in subjects.labelled],
            numbers=[*map(identifier, numbers), *subjects.scores.values()],
            sized=len(numbers),
            tests=[*others.values(), *subjects.knockouts.values()],
            examples=subjects.examples,
            relation=relation,
            kept=kept,
            weight=weight,
        )
    )
    totals = _Totals([row for row in rows if not row.get("place")])
    columns = {name: totals.range(i) | totals.size(i) for i, name in enumerate(numbers)}
    columns |= {name: {"missing": totals.share(f"true_{i}")} for i, name in enumerate(others)}
    for place, name in enumerate(subjects.labelled):
        columns[name]["labels"] = {
            row["label"]: {"share": _short(row["weight"] / totals.weight), "rows": row["accounts"]}
            for row in sorted(
                (row for row in rows if row["place"] == place and (row["label"] or "").strip(" ") and row["weight"]),
                key=lambda row: (-_short(row["weight"]), row["label"]),
            )
        }
    return {
        "rows": totals.sum("accounts"),
        "weight": _short(totals.weight),
        "columns": columns,
        "scores": {name: totals.range(i) for i, name in enumerate(subjects.scores, len(numbers))},
        "knockouts": {
            name: {"hits": totals.share(f"true_{i}"), "missing": totals.share(f"null_{i}")}
            for i, name in enumerate(subjects.knockouts, len(others))
        },
        "examples": [
            (totals.sum(f"count_{i}"), min(totals.values(f"example_{i}"), default=None))
            for i in range(len(subjects.examples))
        ],
    }


class _Totals:
    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        self.weight = self.sum("weight")

    def values(self, name: str) -> list[Any]:
        return [row[name] for row in self.rows if row[name] is not None]

    def sum(self, name: str) -> Any:
        return sum(self.values(name))

    def share(self, name: str) -> float:
        return _short(self.sum(name) / self.weight) if self.weight else 0.0

    def range(self, i: int) -> dict[str, Any]:
        low, high = min(self.values(f"low_{i}"), default=None), max(self.values(f"high_{i}"), default=None)
        return {"missing": self.share(f"missing_{i}"), "low": low, "high": high}

    def size(self, i: int) -> dict[str, Any]:
        """Of the values that are not 0: their share, and the mean and standard deviation of the log of their size."""
        if not (weight := self.sum(f"sized_{i}")):
            return {"nonzero": 0.0}
        mean = self.sum(f"log_size_{i}") / weight
        spread = math.sqrt(max(0.0, self.sum(f"log_square_{i}") / weight - mean**2))
        return {"nonzero": self.share(f"sized_{i}"), "log_size": round(mean, 3), "log_spread": round(spread, 3)}


def _is_missing(name: str, kind: str) -> str:
    column = identifier(name)
    return f"coalesce(trim(cast({column} as varchar)), '') = ''" if is_text(kind) else f"{column} is null"


def _short(value: float) -> float:
    """Sums of doubles differ in their last digits with the order of the rows."""
    return float(f"{value:.9g}")
