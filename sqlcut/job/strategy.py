"""The sections that make a whole strategy. docs/how-to/strategy.md describes each key."""

from typing import Annotated, Literal

from pydantic import Field

from sqlcut.job.section import Expression, Section, Share


class Knockout(Section):
    when: Expression
    when_missing: Literal["pass", "decline"] | None = None
    is_new: bool = False
    is_required_by_law: bool = False
    known_at_application: list[str] = Field(default_factory=list)


class Refer(Section):
    cost: Annotated[float, Field(ge=0)]
    approves_good: Share
    approves_bad: Share
    max_share: Share | None = None


class Matrix(Section):
    rows: str
    columns: str
