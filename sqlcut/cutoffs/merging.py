"""A mid-size book's single scores, merged into bins wherever that costs no figure its exactness.

A million bins for each score and segment column would take most of a run's time and memory. So each is scanned alone,
gives up what needs every score, and leaves a few thousand bins for each population, to be refined like buckets.
"""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.grid import Grid, grids_for
from sqlcut.db.database import Columns, Row
from sqlcut.fits.areas import area, by_class, ranks_of
from sqlcut.fits.bins import Floats, Places, running_total
from sqlcut.fits.landmarks import landmarks
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score

MOST_SINGLE_SCORES = 4_000
"""A population with no more keeps them all."""
_BUCKETS = 500
_CURVE_POINTS = 1000
_KEYS = ("segment_id", "is_holdout", "low", "bucket", "is_bad")


@dataclass(frozen=True)
class Area:
    population_id: int
    auc: float
    auc_se: float | None


Keeper = Callable[[Run, str], None]
"""Takes a relation of a whole book's single scores."""
Merged = tuple[Columns, list[Area]]
"""A population's bins, and its area if it has both classes."""


def merge(run: Run, census: Census, scores: list[Score], keep: Keeper | None) -> list[Grid]:
    """Build `first_bins` and `merged_areas`. With no bin wide, there are no grids."""
    grids = grids_for(run, census, "scored_accounts", [f"score_{j}" for j in range(len(scores))], _BUCKETS)
    populations, scans, areas = run.rows("populations", "order by population_id"), [], []
    for j, k in census.scans(len(scores)):
        run.build("buckets", grids=[None] * len(scores), scans=[(j, k)])
        if run.plan.job.counts_unranked:
            run.extend("unranked_totals", run.render("unranked_totals"))
        scanned = [row for row in populations if row["score_id"] == j and max(row["segmentation"], 0) == max(k, 0)]
        for bins, found in _merge_scan(run, grids[j], scanned, keep):
            scans.append(bins)
            areas += found
    parts = {name: np.concatenate([own[name] for own in scans]) for name in scans[0]}
    run.database.put_columns(run.own("merged_parts"), parts)
    run.build("merged_bins", into="first_bins")
    run.put("merged_areas", Area, areas)
    return grids if (parts["low"] < parts["high"]).any() else []


def _merge_scan(run: Run, grid: Grid, populations: list[Row], keep: Keeper | None) -> list[Merged]:
    """Each population in `buckets`. The whole book, which has every segment's rows, is merged beside the segments."""
    rows = run.database.columns(run.render("single_scores", grid=grid))
    run.drop("buckets")
    order = np.argsort(-rows["low"])
    for name in rows:
        rows[name] = rows[name][order]
    is_holdout, segment = rows.pop("is_holdout"), rows.pop("segment_id")

    def merge_segments() -> list[Merged]:
        own = [population for population in populations if population["segment_id"]]
        last = populations[-1]["segment_id"]
        key = (2 * segment + is_holdout).astype(np.min_scalar_type(2 * last + 1))
        picks = (
            np.split(np.argsort(key, kind="stable"), np.bincount(key, minlength=2 * last + 2).cumsum()) if own else []
        )
        return _merge_each(run, rows, [(row, picks[2 * row["segment_id"] + row["is_holdout"]]) for row in own], None)

    with ThreadPoolExecutor(1) as aside:
        segments = aside.submit(merge_segments)
        wholes = [(row, is_holdout == row["is_holdout"]) for row in populations if not row["segment_id"]]
        return _merge_each(run, rows, wholes, keep) + segments.result()


def _merge_each(
    run: Run, rows: Columns, populations: list[tuple[Row, np.ndarray]], keep: Keeper | None
) -> list[Merged]:
    """Each population comes with its pick of the rows, and a holdout after its training rows."""
    cuts, results = np.array([]), []
    for population, picked in populations:
        own = rows if picked.dtype == bool and picked.all() else {name: rows[name][picked] for name in rows}
        ranks = ranks_of(own["low"])
        lows = own["low"][np.flatnonzero(np.diff(ranks, prepend=-1))]
        weights = by_class(ranks, own["is_bad"], own["weight"])
        squares = by_class(ranks, own["is_bad"], own["weight_square"]) if "weight_square" in own else weights
        found = area(weights, squares)
        # The holdout is also cut wherever its training rows are, so that it can be read at any of their edges.
        cuts = np.union1d(cuts if population["is_holdout"] else [], _cuts(run, own, ranks, lows, weights))
        if keep and not population["is_holdout"]:
            _keep_for_macros(run, keep, population, own, ranks, lows)
        bins = merged(own, cuts)
        bins["population_id"] = np.full(len(bins["low"]), population["population_id"], dtype=np.int32)
        results.append((bins, [Area(population["population_id"], *found)] if found else []))
    return results


def _cuts(run: Run, rows: Columns, ranks: Places, lows: Floats, weights: Floats) -> Floats:
    """The scores that must be the lowest of a bin."""
    if len(lows) <= MOST_SINGLE_SCORES:
        return lows
    margins = (by_class(ranks, rows["is_bad"], rows[name]) for name in rows if name.startswith("margin"))
    kept = landmarks(weights, margins, (_CURVE_POINTS, run.plan.job.cutoffs.bands))
    return np.asarray(lows[kept[kept > 0] - 1])


def merged(rows: Columns, cuts: Floats) -> Columns:
    """Sums by bin and class. No bin spans two buckets, since a rescan finds a row's bin through its bucket."""
    low, bucket = rows["low"], rows["bucket"]
    is_first = np.append(True, bucket[1:] != bucket[:-1])[: len(low)]
    after_cuts = len(low) - np.searchsorted(low[::-1], cuts)
    is_first[after_cuts[after_cuts < len(low)]] = True
    firsts, bins = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    lasts = np.append(firsts[1:], len(low))[: len(firsts)] - 1
    return {
        "is_bad": np.repeat([False, True], len(firsts)),
        "bucket": np.tile(bucket[firsts], 2),
        "low": np.tile(low[lasts], 2),
        "high": np.tile(low[firsts], 2),
        **{name: by_class(bins, rows["is_bad"], rows[name]).ravel() for name in rows if name not in _KEYS},
    }


def _keep_for_macros(run: Run, keep: Keeper, population: Row, rows: Columns, ranks: Places, lows: Floats) -> None:
    """The population's rows of `running`, had nothing been merged."""
    unscored = f"where population_id = {population['population_id']} and side = 'accept'"
    found = run.rows("unranked_totals", unscored) if run.plan.job.counts_unranked else []
    fixed: Row = found[0] if found else defaultdict(int)
    accounts = fixed["accounts"] + np.append(0, np.bincount(ranks, rows["accounts"]).cumsum())
    sums: Columns = {"low": np.append(np.inf, lows), "cum_accounts": accounts.astype(np.int64)}
    for part in (name for name in rows if name in ("weight", "exposure") or name.startswith("margin")):
        for name, own in zip(("good", "bad"), by_class(ranks, rows["is_bad"], rows[part]), strict=True):
            sums[f"cum_{name}_{part}"] = fixed[f"{name}_{part}"] + running_total(own)
    with run.database.viewing(sums) as view:
        keep(run, f"(select {population['population_id']} as population_id, * from {view})")
