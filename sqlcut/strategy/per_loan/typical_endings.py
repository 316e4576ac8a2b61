"""A loan's stakes under cash flows. A rule cannot know how the loan will end, so it takes the book's mean ending."""

import math

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.rows import usable_rows
from sqlcut.db.database import Row
from sqlcut.models.glm import rounded

_FIGURES = ("years_per_month", "defaulted", "recoverable")
_MOST_TERMS = 12
_LEAST_ACCOUNTS = 30
"""Of one class and term, for that term to have an ending of its own."""


def typical_stakes(run: Run, position: int) -> tuple[str, str]:
    """SQL over the source for the gain on a good loan, and for the loss on a bad one."""
    rows = run.fetch("typical_endings", i=position, staged=usable_rows(run, {}))
    least = max(_LEAST_ACCOUNTS, run.plan.job.output.min_group)

    def stake(is_bad: bool) -> str:
        own = sorted((row for row in rows if row["is_bad"] == is_bad), key=lambda row: (-row["accounts"], row["term"]))
        common = [row for row in own[:_MOST_TERMS] if row["accounts"] >= least and len(own) > 1]
        return run.render(
            "macros/rules/cash_stakes",
            cash=run.plan.scenarios[position].cash,
            is_bad=is_bad,
            usual=_mean(own),
            by_term={row["term"]: _mean([row]) for row in common},
        ).strip()

    return stake(False), stake(True)


def _mean(rows: list[Row]) -> dict[str, float]:
    lent = math.fsum(row["lent"] for row in rows) or 1
    means = rounded(np.array([math.fsum(row[name] for row in rows) / lent for name in _FIGURES]))
    return dict(zip(_FIGURES, means.tolist(), strict=True))
