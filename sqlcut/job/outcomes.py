"""The sections for outcomes that are not known. docs/learn/unknown-outcomes.md describes each key."""

import contextlib
import datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sqlcut.job.section import Expression, Section


def _as_date(value: object) -> object:
    """A date may come as text, from JSON or from a scheduler."""
    with contextlib.suppress(ValueError):
        return datetime.date.fromisoformat(value) if isinstance(value, str) else value
    return value


class Maturity(Section):
    opened: Expression
    went_bad: Expression | None = None
    as_of: Annotated[datetime.date, BeforeValidator(_as_date), Field(ge=datetime.date(1900, 1, 1))]
    window: Annotated[int, Field(ge=1, le=600)]
    young: Literal["project", "exclude"] = "project"
    by: Expression | None = None


class Rejects(Section):
    when: Expression
    odds_multiplier: Annotated[float, Field(ge=0.01, le=100)]


class Backtest(Section):
    every: Literal["year", "quarter", "month"]
