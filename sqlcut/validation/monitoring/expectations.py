"""What a run expects of later accounts, as its manifest stores it. docs/reference/format.md lists the keys."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from sqlcut.book.context import Run
from sqlcut.book.inference import Inference, RejectOdds
from sqlcut.fits.outlook import Outlook
from sqlcut.fits.promised import ModelError


@dataclass(frozen=True)
class Model:
    """The two hazards, and the SQL over the source's columns of all that they read."""

    inputs: list[str]
    knockouts: list[str]
    segments: list[str]
    group: str | None
    term: str | None
    outlook: Outlook
    error: ModelError


@dataclass(frozen=True)
class Odds:
    """Of bad among the declined, over those of like booked accounts."""

    multiplier: float
    error: float
    """The standard deviation of its log, if a test cell measured it."""
    tested_down_to: dict[str, float]
    """By score, oriented."""
    elsewhere: float


@dataclass(frozen=True)
class Expectations:
    period: str | None
    """With `period_type`: the SQL that tells a later account, for a job without [maturity]."""
    period_type: str | None
    columns: dict[str, str]
    """The types of the source's columns that it reads."""
    odds: Odds
    bad_weight: float
    class_factors: dict[str, tuple[float, float]]
    """What each scenario with a `bad_rate` multiplied the goods and the bads by."""
    model: Model | None


def freeze(run: Run, inference: Inference | None) -> dict[str, Any]:
    """It takes no scan and no fit, since any run may be the one that is approved."""
    plan, job, model = run.plan, run.plan.job, None
    period = None if job.maturity else plan.columns["period"]
    read = [period]
    if inference and inference.model_error:
        model = Model(
            [run.render("macros/model_input", score=score).strip() for score in plan.risk_inputs],
            [knockout.sql for knockout in plan.knockouts],
            [segmentation.sql for segmentation in plan.segmentations],
            plan.columns["by"],
            plan.columns["term"],
            inference.outlook,
            inference.model_error,
        )
        read += [*model.inputs, *model.knockouts, *model.segments, model.group, model.term]
    books = run.fetch("book_weights")
    expectations = Expectations(
        period,
        period and str(plan.variables["period_type"]),
        {name: plan.source_columns[name] for name in sorted(plan.columns_of(" ".join(filter(None, read))))},
        _odds(inference.odds if inference else RejectOdds(), list(job.scores)),
        books[0]["bad_weight"] if books else 1.0,
        {row["scenario"]: (row["good_factor"], row["bad_factor"]) for row in books if row["is_reweighted"]},
        model,
    )
    return asdict(expectations)


def _odds(odds: RejectOdds, scores: list[str]) -> Odds:
    if not (test := odds.test):
        return Odds(odds.multiplier, 0.0, {}, odds.multiplier)
    lows = {name: float(low) for name, low in zip(scores, test.lows, strict=True) if math.isfinite(low)}
    return Odds(odds.multiplier, math.log(test.high / test.low) / 3.92, lows, odds.elsewhere or odds.multiplier)
