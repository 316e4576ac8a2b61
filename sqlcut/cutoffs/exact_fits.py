"""The fitted methods of a book whose bins were merged. A fit reads every score, so the scores are scanned again."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.curve_bins import CurveBins
from sqlcut.cutoffs.fitted import tangent_of
from sqlcut.cutoffs.grid import Grid
from sqlcut.cutoffs.proposing import ask_methods
from sqlcut.cutoffs.refinement import Answers, ModelInterval
from sqlcut.cutoffs.single_scores import SingleScores, scan_single_scores
from sqlcut.db.database import Columns, Row
from sqlcut.fits.bins import Floats
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Scenario, Score


def fit_single_scores(
    run: Run, census: Census, scores: list[Score], grids: list[Grid], is_merged: bool
) -> Answers | None:
    """None when the bins themselves are what the fits should read."""
    if not is_merged:
        return None
    methods, answers = methods_of(run.plan.job), Answers()
    names = [name for name in methods if METHODS[name].is_fitted and METHODS[name].module]
    for curve in _curves(run, census, scores, grids):
        found = ask_methods([curve], names)
        answers.proposals += found.proposals
        answers.intervals += [_between_scores(interval, curve.bins.low) for interval in found.intervals]
        answers.fits += found.fits + (tangent_of(curve) if "roc_tangent" in methods else [])
    return answers


def _curves(run: Run, census: Census, scores: list[Score], grids: list[Grid]) -> Iterator[CurveBins]:
    by_population: dict[int, list[Row]] = defaultdict(list)
    for totals in run.rows("curves", "where not is_holdout and ranked_accounts > 0 order by curve_id"):
        by_population[totals["population_id"]].append(totals)
    for j, k in census.scans(len(scores)):
        scan = scan_single_scores(run, grids, j, k)
        for own in itertools.chain(scan.whole_book(), scan.segments()):
            for totals in by_population[own.population["population_id"]]:
                run.database.check_not_stopped()
                scenario = run.plan.scenarios[totals["scenario_id"]]
                yield CurveBins(run.plan.job, scores[j], scenario, totals, _columns(own, totals, scenario), {})


def _columns(own: SingleScores, totals: Row, scenario: Scenario) -> Columns:
    """As `curve_points` would have them, had nothing been merged."""
    factors = np.array([[totals["good_factor"]], [totals["bad_factor"]]])
    sums = {"": factors * own.sums("weight")}
    if not scenario.is_constant:
        for part, power in (("margin", 1), ("gross", 1), ("square", 2)):
            sums[f"_{part}"] = factors**power * own.sums(f"{part}_{totals['scenario_id']}")
    classes = {f"bin_{name}{part}": sums[part][i] for part in sums for i, name in enumerate(("good", "bad"))}
    return {"low": own.lows, "high": own.lows, **classes}


def _between_scores(interval: ModelInterval, falling: Floats) -> ModelInterval:
    """The same training scores, from the worst of them to just under the next better one: the holdout is cut there."""
    edges = np.append(np.inf, falling)
    worst, better = edges[(falling >= interval.low).sum()], edges[(falling > interval.high).sum()]
    return ModelInterval(interval.curve_id, interval.method, worst, np.nextafter(better, -np.inf))
