"""The approved rule and what its run said of it, as a later run is given them."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from sqlcut.book.plan import Plan
from sqlcut.db.sql_text import is_integer, is_number, is_text, names_in
from sqlcut.fits.bins import Floats
from sqlcut.fits.promised import Rates
from sqlcut.fits.shrinkage import Integers
from sqlcut.job.outcomes import Maturity
from sqlcut.rule.stored import Rule
from sqlcut.validation.monitoring.expectations import Expectations, Model

_OUTCOME_KEYS = [("columns", "bad"), ("maturity", "went_bad"), ("columns", "weight")]


@dataclass(frozen=True)
class Unchecked:
    """An approval whose promise cannot be held against anything."""

    why: str
    mend: str | None = None
    """None if the job never asked for what it takes, so that it earns no warning."""
    reads: None = None


@dataclass(frozen=True, eq=False)
class Bands:
    """The rows of `rates`. Each segment's are a run of them, best first, that begins with those who have no score."""

    rates: Rates
    lows: Floats
    places: dict[str | None, range]
    """By the segment's label, or None for the whole book."""

    def of(self, segment: str | None, score: Floats) -> Integers:
        """The band of each oriented score. Where the book had no one without a score, they are in its worst."""
        own = self.places.get(segment, self.places[None])
        ranked = np.minimum(own.start + 1 + np.searchsorted(-self.lows[own][1:], -np.nan_to_num(score)), own[-1])
        return np.where(np.isnan(score), own.start if self.rates.applicants[own.start] else own[-1], ranked)


@dataclass(frozen=True, eq=False)
class Promise:
    run_id: str
    option: str
    scenario: str
    is_one_of_several: bool
    """The approval signs other scores' or scenarios' cut-offs too."""
    rule: Rule
    since: datetime.date | int | str
    """The approved run's `as_of`, or its last period."""
    job: dict[str, Any]
    columns: dict[str, str]
    """The types that the columns had which it reads."""
    expectations: Expectations
    model: Model | None
    """Unless the rule reads a score that the model did not."""
    accept_rate: float
    bands: Bands
    edges: dict[int, float]
    """Each band of `strategy_table` with its lowest oriented score. None for a rule that is no cut-off on one score."""
    timing: Floats | None
    """The share of the bads that came in each month on book, if they had dates."""

    @property
    def maturity(self) -> Maturity | None:
        return Maturity.model_validate(self.job["maturity"]) if "maturity" in self.job else None

    @property
    def reads(self) -> list[str]:
        """The source must keep these columns, even if the job no longer names them."""
        return [self.rule.expressions, *self.columns]

    @property
    def odds(self) -> Floats:
        """The multiplier of each band's declined."""
        odds, lows = self.expectations.odds, self.bands.lows
        is_beyond = np.isfinite(lows) & (np.roll(lows, 1) <= odds.tested_down_to.get(self.rule.score.name, -np.inf))
        return np.where(is_beyond, odds.elsewhere, odds.multiplier)

    def obstacle(self, plan: Plan) -> Unchecked | None:
        """What this job or its source lacks of what the approved run had."""
        now, again = plan.job.maturity, "or approve a newer run."
        if self.maturity and not (now and (now.went_bad or self.timing is None)):
            lacking = "maturity.went_bad" if now else "[maturity]"
            return Unchecked(f"the approved run had {lacking}, and this job has not", f"Put it back, {again}")
        types = {name.lower(): kind for name, kind in plan.source_columns.items()}
        labels = [self.rule.segmentation.sql if self.rule.segmentation else None]
        labels += [*self.model.segments, self.model.group] if self.model else []
        labelled = names_in(" ".join(filter(None, labels)))
        for name, was in self.columns.items():
            if not (kind := types.get(name.lower())):
                return Unchecked(f'the source no longer has the column "{name}"', f"Put it back, {again}")
            if _family(kind, name.lower() in labelled) != _family(was, name.lower() in labelled):
                return Unchecked(f'the column "{name}" is {kind}, and was {was}', f"Convert it, {again}")
        return None

    def redefined(self, plan: Plan) -> list[str]:
        """The keys that say who is bad, and that have changed. A window is frozen where the bads have dates."""
        keys = _OUTCOME_KEYS + [("maturity", "window")] * bool(self.maturity and self.timing is None)
        keys += [("columns", "profit")] * (self.timing is None and not plan.job.columns.bad)
        return [
            f"{section}.{key}"
            for section, key in keys
            if self.job.get(section, {}).get(key) != getattr(getattr(plan.job, section), key, None)
        ]


def _family(sql_type: str, is_label: bool) -> str:
    """36 and 36.0 are one number, but two labels."""
    if is_number(sql_type):
        return "integer" if is_label and is_integer(sql_type) else "number"
    return "text" if is_text(sql_type) else "time" if sql_type.startswith(("DATE", "TIMESTAMP")) else sql_type
