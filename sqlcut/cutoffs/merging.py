"""A mid-size book's single scores, merged into bins wherever that costs no figure its exactness.

A million bins for each score and segment column would take most of a run's time and memory. So each is scanned alone,
gives up what needs every score, and leaves a few thousand bins for each population, to be refined like buckets.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.grid import Grid, grids_for
from sqlcut.db.database import Columns, Row
from sqlcut.fits.areas import Places, area, by_class, ranks_of
from sqlcut.fits.bins import Floats, running_total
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


def merge(run: Run, census: Census, scores: list[Score], for_macros: bool) -> list[Grid]:
    """Build `first_bins`, `merged_areas` and, for the macros, `whole_scores`. With no bin wide, there are no grids."""
    grids = grids_for(run, census, "scored_accounts", [f"score_{j}" for j in range(len(scores))], _BUCKETS)
    populations, merged, areas = run.rows("populations", "order by population_id"), [], []
    for j, k in census.scans(len(scores)):
        run.build("buckets", grids=[None] * len(scores), scans=[(j, k)])
        if run.plan.job.counts_unranked:
            run.extend("unranked_totals", run.render("unranked_totals"))
        scanned = [row for row in populations if row["score_id"] == j and max(row["segmentation"], 0) == max(k, 0)]
        for bins, found in _merge_scan(run, grids[j], scanned, for_macros):
            merged.append(bins)
            areas += found
    parts = {name: np.concatenate([own[name] for own in merged]) for name in merged[0]}
    run.database.put_columns(run.own("merged_parts"), parts)
    run.build("merged_bins", into="first_bins")
    run.put("merged_areas", Area, areas)
    return grids if (parts["low"] < parts["high"]).any() else []


def _merge_scan(run: Run, grid: Grid, populations: list[Row], for_macros: bool) -> Iterator[tuple[Columns, list[Area]]]:
    """The bins of each population in `buckets`, and its area if it has both classes."""
    rows = run.database.columns(run.render("single_scores", grid=grid))
    run.drop("buckets")
    cuts = np.array([])
    for population, own in _populations_in(rows, populations):
        ranks = ranks_of(own["low"])
        lows = own["low"][np.flatnonzero(np.diff(ranks, prepend=-1))]
        weights = by_class(ranks, own["is_bad"], own["weight"])
        squares = by_class(ranks, own["is_bad"], own["weight_square"]) if "weight_square" in own else weights
        found = area(weights, squares)
        # The holdout is also cut wherever its training rows are, so that it can be read at any of their edges.
        cuts = np.union1d(cuts if population["is_holdout"] else [], _cuts(run, own, ranks, lows, weights))
        if for_macros and population["segment_id"] == 0 and not population["is_holdout"]:
            _keep_for_macros(run, population, own, ranks, lows)
        yield _merged(population, own, cuts), [Area(population["population_id"], *found)] if found else []


def _populations_in(rows: Columns, populations: list[Row]) -> Iterator[tuple[Row, Columns]]:
    """Each population's rows, best score first. The whole book has every segment's."""
    order = np.argsort(-rows["low"])
    for name in rows:
        rows[name] = rows[name][order]
    sample = rows.pop("is_holdout")
    key = (2 * rows.pop("segment_id") + sample).astype(np.min_scalar_type(2 * populations[-1]["segment_id"] + 1))
    grouped = np.argsort(key, kind="stable")
    ends = np.append(0, np.bincount(key, minlength=2 * populations[-1]["segment_id"] + 2).cumsum())
    for population in populations:
        own = 2 * population["segment_id"] + population["is_holdout"]
        picked = grouped[ends[own] : ends[own + 1]] if population["segment_id"] else sample == population["is_holdout"]
        is_all = picked.dtype == bool and picked.all()
        yield population, rows if is_all else {name: values[picked] for name, values in rows.items()}


def _cuts(run: Run, rows: Columns, ranks: Places, lows: Floats, weights: Floats) -> Floats:
    """The scores that must be the lowest of a bin."""
    if len(lows) <= MOST_SINGLE_SCORES:
        return lows
    margins = (by_class(ranks, rows["is_bad"], rows[name]) for name in rows if name.startswith("margin"))
    kept = landmarks(weights, margins, (_CURVE_POINTS, run.plan.job.cutoffs.bands))
    return np.asarray(lows[kept[kept > 0] - 1])


def _merged(population: Row, rows: Columns, cuts: Floats) -> Columns:
    """Sums by bin and class. No bin spans two buckets, since a rescan finds a row's bin through its bucket."""
    low, bucket = rows["low"], rows["bucket"]
    is_first = np.append(True, bucket[1:] != bucket[:-1])[: len(low)]
    after_cuts = len(low) - np.searchsorted(low[::-1], cuts)
    is_first[after_cuts[after_cuts < len(low)]] = True
    firsts, bins = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    lasts = np.append(firsts[1:], len(low))[: len(firsts)] - 1
    return {
        "population_id": np.full(2 * len(firsts), population["population_id"], dtype=np.int32),
        "is_bad": np.repeat([False, True], len(firsts)),
        "bucket": np.tile(bucket[firsts], 2),
        "low": np.tile(low[lasts], 2),
        "high": np.tile(low[firsts], 2),
        **{name: by_class(bins, rows["is_bad"], rows[name]).ravel() for name in rows if name not in _KEYS},
    }


def _keep_for_macros(run: Run, population: Row, rows: Columns, ranks: Places, lows: Floats) -> None:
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
        run.extend("whole_scores", f"select {population['population_id']} as population_id, * from {view}")
