"""`[options.NAME]`: one whole strategy. docs/how-to/options.md describes each key."""

from typing import Annotated

from pydantic import Field

from sqlcut.job.section import Section, Seed

Picked = float | str | dict[str, float | str]
"""A cut-off by hand: a number, a grade or `reject_all`; or one for each of some segments."""
REJECT_ALL = "reject_all"


class Trial(Section):
    """A test cell: a random share of those whom the cut-offs decline, down to a score or a grade."""

    down_to: float | str
    share: Annotated[float, Field(gt=0, le=1)]
    seed: Seed = 0


class Option(Section):
    score: str | None = None
    scenario: str | None = None
    cutoff: Picked | None = None
    segment_by: str | None = None
    refer: bool = False
    refer_cutoff: Picked | None = None
    matrix: bool = False
    rule: str | None = None
    test: Trial | None = None

    @property
    def refers(self) -> bool:
        return self.refer or self.refer_cutoff is not None

    @property
    def picks(self) -> dict[str, Picked]:
        """The cut-offs given by hand, by key."""
        return {key: value for key in ("cutoff", "refer_cutoff") if (value := getattr(self, key)) is not None}


def picked_for(picked: Picked | None, segment: str | None) -> float | str | None:
    """A single value holds in every segment."""
    return picked.get(segment) if isinstance(picked, dict) else picked  # type: ignore[arg-type]
