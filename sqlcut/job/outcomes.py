"""The sections for outcomes that are not known. docs/learn/unknown-outcomes.md describes each key."""

import contextlib
import datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sqlcut.job import limits
from sqlcut.job.section import Expression, Section

RUN_OFF = 12
"""The months past its term in which a loan may still be expected to go bad."""


def _as_date(value: object) -> object:
    """A date may come as text, from JSON or from a scheduler."""
    with contextlib.suppress(ValueError):
        return datetime.date.fromisoformat(value) if isinstance(value, str) else value
    return value


def _as_window(value: object) -> object:
    if value == "life" or (type(value) is int and 1 <= value <= limits.MONTHS):
        return value
    raise ValueError(f'must be a whole number of months from 1 to {limits.MONTHS}, or "life"')


class Maturity(Section):
    opened: Expression
    went_bad: Expression | None = None
    closed: Expression | None = None
    term: Expression | None = None
    as_of: Annotated[datetime.date, BeforeValidator(_as_date), Field(ge=datetime.date(1900, 1, 1))]
    window: Annotated[Annotated[int, Field(ge=1, le=limits.MONTHS)] | Literal["life"], BeforeValidator(_as_window)]
    young: Literal["project", "exclude"] = "project"
    by: Expression | None = None

    @property
    def months(self) -> int | None:
        """The window, unless it is each loan's life."""
        return None if self.window == "life" else self.window


class Rejects(Section):
    when: Expression
    odds_multiplier: Annotated[float, Field(ge=0.01, le=100)] | None = None
    test: Expression | None = None


class Backtest(Section):
    every: Literal["year", "quarter", "month"]
