"""A mid-size book's sums by single score, read one score and segment column at a time so that they fit in memory."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sqlcut.cutoffs.curve_bins import CurveBins
from sqlcut.cutoffs.grid import Grid
from sqlcut.cutoffs.profit import Returns
from sqlcut.db.database import Columns, Row
from sqlcut.fits.areas import by_class, ranks_of
from sqlcut.fits.bins import Floats, Places
from sqlcut.plan.context import Run
from sqlcut.plan.inference import Inference
from sqlcut.plan.scores import Scenario, Score


@dataclass(frozen=True, eq=False)
class SingleScores:
    """One population's rows of a scan, best score first. A score may have several."""

    population: Row
    rows: Columns

    @cached_property
    def ranks(self) -> Places:
        return ranks_of(self.rows["low"])

    @cached_property
    def lows(self) -> Floats:
        """The distinct scores."""
        return self.rows["low"][np.flatnonzero(np.diff(self.ranks, prepend=-1))]

    def sums(self, name: str) -> Floats:
        """A column's sum at each distinct score, in a row for the goods and one for the bads."""
        return by_class(self.ranks, self.rows["is_bad"], self.rows[name])


class Scan:
    """The populations that one scan serves, each holdout after its training rows."""

    def __init__(self, rows: Columns, populations: list[Row]) -> None:
        order = np.argsort(-rows["low"])

        def sort(name: str) -> None:  # In place, so that no more than two columns are held twice.
            rows[name] = rows[name].take(order)

        with ThreadPoolExecutor(2) as threads:
            list(threads.map(sort, list(rows)))
        self._is_holdout, self._segment = rows.pop("is_holdout"), rows.pop("segment_id")
        self._rows, self._populations = rows, populations

    def whole_book(self) -> Iterator[SingleScores]:
        for population in self._populations:
            if not population["segment_id"]:
                is_own = self._is_holdout == population["is_holdout"]
                yield SingleScores(population, self._rows) if is_own.all() else self._pick(population, is_own)

    def segments(self) -> Iterator[SingleScores]:
        if last := self._populations[-1]["segment_id"]:
            key = (2 * self._segment + self._is_holdout).astype(np.min_scalar_type(2 * last + 1))
            picks = np.split(np.argsort(key, kind="stable"), np.bincount(key, minlength=2 * last + 2).cumsum())
            for population in self._populations:
                if population["segment_id"]:
                    yield self._pick(population, picks[2 * population["segment_id"] + population["is_holdout"]])

    def _pick(self, population: Row, picked: np.ndarray) -> SingleScores:
        return SingleScores(population, {name: values[picked] for name, values in self._rows.items()})


def scan_single_scores(
    run: Run, grids: list[Grid], j: int, k: int, *, keeps_unranked: bool = False, without: Sequence[str] = ()
) -> Scan:
    """Score `j` by segment column `k`. The first segment column also serves the whole book, and -1 only that."""
    scanning = run.using(grids=[None] * len(grids), scans=[(j, k)], without=without)
    if needs_table := keeps_unranked or not run.engine.is_local:
        scanning.build("buckets")
    else:
        run.database.view(run.own("buckets"), scanning.render("buckets"))
    if keeps_unranked:
        run.extend("unranked_totals", run.render("unranked_totals"))
    rows = run.database.columns(run.render("single_scores", grid=grids[j]))
    if needs_table:
        run.drop("buckets")
    populations = run.rows("populations", f"where score_id = {j} order by population_id")
    served = (-1, 0) if k == 0 else (k,)
    return Scan(rows, [row for row in populations if row["segmentation"] in served])


def single_score_curves(
    run: Run,
    scores: list[Score],
    grids: list[Grid],
    scans: Iterable[tuple[int, int]],
    returns: Returns,
    inference: Inference | None,
    without: Sequence[str] = (),
) -> Iterator[CurveBins]:
    """The training curves that these scans serve, as `read_curves` would give them had nothing been merged.

    A caller that needs only the profits can do `without` the margins' `gross` and `square`.
    """
    unread = ["exposure", "inferred", "declined", *without]
    by_population: dict[int, list[Row]] = defaultdict(list)
    for totals in run.rows("curves", "where not is_holdout and ranked_accounts > 0 order by curve_id"):
        by_population[totals["population_id"]].append(totals)

    def curves_of(scan: Scan, j: int) -> Iterator[CurveBins]:
        variance = inference.errors[j].variance if inference else 0.0
        for own in itertools.chain(scan.whole_book(), scan.segments()):
            for totals in by_population[own.population["population_id"]]:
                run.database.check_not_stopped()
                scenario = run.plan.scenarios[totals["scenario_id"]]
                columns, own_returns = _columns(own, totals, scenario), returns.get(totals["segment_id"], {})
                yield CurveBins(run.plan.job, scores[j], scenario, totals, columns, own_returns, variance)

    for j, k in scans:
        # Its rows are freed before the next are read.
        yield from curves_of(scan_single_scores(run, grids, j, k, without=unread), j)


def _columns(own: SingleScores, totals: Row, scenario: Scenario) -> Columns:
    factors = np.array([[totals["good_factor"]], [totals["bad_factor"]]])
    sums = {"": factors * own.sums("weight")}
    if scenario.is_constant:
        accepted, rejected = np.reshape(scenario.payoffs, (2, 2, 1))
        sums["_margin"] = sums[""] * (accepted - rejected)
    else:
        for part, power in (("margin", 1), ("gross", 1), ("square", 2)):
            if (name := f"{part}_{totals['scenario_id']}") in own.rows:
                sums[f"_{part}"] = factors**power * own.sums(name)
    classes = {f"bin_{name}{part}": sums[part][i] for part in sums for i, name in enumerate(("good", "bad"))}
    profit = totals["profit_reject_all"] + sums["_margin"].sum(axis=0).cumsum()
    return {"low": own.lows, "high": own.lows, "profit": profit, **classes}
