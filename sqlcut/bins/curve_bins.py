"""Each training curve's bins as arrays: what the fits are given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.profit import Returns
from sqlcut.db.database import Columns, Row, split_by
from sqlcut.economics.scenario import Scenario
from sqlcut.fits.bins import Bins
from sqlcut.fits.payoffs import Payoffs
from sqlcut.job.schema import Job
from sqlcut.rule.parts import Score

_BINS_PER_FETCH = 400_000


@dataclass(frozen=True, eq=False)
class CurveBins:
    """One score's training accounts in one segment, under one scenario."""

    job: Job
    score: Score
    scenario: Scenario
    totals: Row
    """Its row of the table `curves`."""
    columns: Columns
    """Best bin first."""
    returns: Columns
    """The segment's distribution of profit per unit of exposure; empty when the job has none."""
    inference_variance: float = 0.0
    """Of the inferred bads, relative to their square."""

    @property
    def id(self) -> int:
        return int(self.totals["curve_id"])

    @cached_property
    def bins(self) -> Bins:
        low, high, good, bad = (self.columns[name] for name in ("low", "high", "bin_good", "bin_bad"))
        # Inferred outcomes are not observations.
        totals = self.totals
        sizes = (
            totals[f"effective_ranked_{name}s"] * (1 - (totals[f"inferred_{name}_share"] or 0))
            for name in ("good", "bad")
        )
        return Bins(low, high, good, bad, self.score.direction, *sizes)

    @property
    def payoffs(self) -> Payoffs:
        """Each class's mean payoffs, among the ranked accounts."""
        good, bad, good_base, bad_base = (
            self.totals[f"mean_{name}"] or 0.0 for name in ("good_margin", "bad_margin", "good_base", "bad_base")
        )
        return Payoffs(good + good_base, bad + bad_base, good_base, bad_base)

    @property
    def payoff_variance(self) -> float:
        """The sampling variance of ln(mean loss / mean gain), and of the bads that are inferred."""
        variance = self.inference_variance * (self.totals["inferred_bad_share"] or 0) ** 2
        if not self.scenario.is_constant:
            variance += self.totals["good_margin_variance"] + self.totals["bad_margin_variance"]
        return float(variance)

    @property
    def fit_settings(self) -> dict[str, Any]:
        amount = self.job.cutoffs.tolerance_amount
        return {
            "tolerance": self.job.cutoffs.tolerance,
            "tolerance_amount": None
            if amount is None
            else amount / (self.totals["ranked_goods"] + self.totals["ranked_bads"]),
            "bad_rate_known": self.is_bad_rate_known,
        }

    @property
    def is_bad_rate_known(self) -> bool:
        return bool(self.totals["is_reweighted"] and self.totals["segment_id"] == 0)


def read_curves(
    run: Run,
    scores: Sequence[Score],
    returns: Returns | None = None,
    more: Sequence[str] = (),
    inference: Inference | None = None,
    only: str = "true",
) -> Iterator[CurveBins]:
    """Every training curve that has accounts, fetched a few at a time, with `more` columns of `curve_points`."""
    curves = run.fetch("training_curves", only=only)
    while curves:
        sizes = np.cumsum([totals["bins"] for totals in curves])
        count = max(1, int(np.searchsorted(sizes, _BINS_PER_FETCH)))
        batch, curves = curves[:count], curves[count:]
        sql = run.render("curve_bins", more=more, first=batch[0], last=batch[-1])
        fetched = split_by(run.database.columns(sql), "curve_id")
        for totals in batch:
            run.database.check_not_stopped()
            yield CurveBins(
                run.plan.job,
                scores[totals["score_id"]],
                run.plan.scenarios[totals["scenario_id"]],
                totals,
                fetched[totals["curve_id"]],
                (returns or {}).get(totals["segment_id"], {}),
                float(inference.error_of(totals).overall.var()) if inference else 0.0,
            )


def spared_today(run: Run) -> dict[int, Row]:
    """Each curve's row of `unranked_curves` for those whom today's policy accepts and a new knock-out declines."""
    found = run.rows("unranked_curves", "where standing = 3") if run.plan.job.has_new_knockouts else []
    return {row["curve_id"]: row for row in found}


def best_positions(run: Run) -> dict[int, int]:
    """Each training curve's most profitable position."""
    return {row["curve_id"]: row["position"] for row in run.rows("winners", "where search = 'max_profit'")}
