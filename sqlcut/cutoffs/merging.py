"""A mid-size book's single scores, merged into bins wherever that costs no figure its exactness.

A million bins for each score and segment column would take most of a run's time and memory. So each is scanned alone,
gives up what needs every score, and leaves a few thousand bins for each population, to be refined like buckets.
"""

from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.grid import Grid, grids_for
from sqlcut.cutoffs.keeper import Keeper
from sqlcut.cutoffs.methods.emp import EmpRow, emp_of
from sqlcut.cutoffs.profit import Returns
from sqlcut.cutoffs.single_scores import SingleScores, scan_single_scores
from sqlcut.db.database import Columns, Row, joined
from sqlcut.fits.areas import area, by_class
from sqlcut.fits.bins import Bins, Floats, Places, per, running_total
from sqlcut.fits.landmarks import band_ends, margin_corners, roc_corners, without_smooth_runs
from sqlcut.job.schema import Job
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score

MOST_SINGLE_SCORES = 4_000
"""A population with no more keeps them all."""
_BUCKETS = 500
_CURVE_POINTS = 1000
_ROUNDING = 1e-13
_KEYS = ("segment_id", "is_holdout", "low", "bucket", "is_bad")


@dataclass(frozen=True)
class Area:
    population_id: int
    auc: float
    auc_se: float | None


@dataclass(frozen=True)
class Merged:
    """A population's bins, and the figures that took its every score."""

    bins: Columns
    area: Area | None
    emp: EmpRow | None


def merge(run: Run, census: Census, scores: list[Score], returns: Returns, keeper: Keeper | None) -> list[Grid]:
    """Build `first_bins`, `merged_areas` and `merged_emps`. With no bin wide, there are no grids."""
    grids = grids_for(run, census, "scored_accounts", [f"score_{j}" for j in range(len(scores))], _BUCKETS)
    each, segments = list[Merged](), []
    with run.beside() as other, ThreadPoolExecutor(1) as aside:
        for j, k in census.scans(len(scores)):
            written = aside.submit(keeper.write_held, other) if keeper else None
            scan = scan_single_scores(run, grids, j, k, keeps_unranked=run.plan.job.counts_unranked)
            if written:
                written.result()
            # The segments are merged beside the whole book, or where this scan does not serve that, beside the next.
            segments.append(aside.submit(_merge_each, run, scan.segments(), returns, None))
            each += _merge_each(run, scan.whole_book(), returns, keeper)
            del scan
    each += [own for merging in segments for own in merging.result()]
    parts = joined([own.bins for own in each])
    run.database.put_columns(run.own("merged_parts"), parts)
    run.build("merged_bins", into="first_bins")
    run.put("merged_areas", Area, [own.area for own in each if own.area])
    run.put("merged_emps", EmpRow, [own.emp for own in each if own.emp])
    return grids if (parts["low"] < parts["high"]).any() else []


def _merge_each(run: Run, populations: Iterable[SingleScores], returns: Returns, keeper: Keeper | None) -> list[Merged]:
    job, cuts, results = run.plan.job, np.array([]), []
    for own in populations:
        population, weights = own.population, own.sums("weight")
        population_id, is_holdout = population["population_id"], population["is_holdout"]
        seen, corners, emp = _as_seen(own, weights), roc_corners(weights), None
        found = area(seen, _squares(own, weights, seen))
        if len(own.lows) and not is_holdout:
            emp = emp_of(job, population_id, _between(corners, own, weights), returns.get(population["segment_id"], {}))
        # The holdout is also cut wherever its training rows are, so that it can be read at any of their edges.
        cuts = np.union1d(cuts if is_holdout else [], _cuts(job, own, corners, weights, seen))
        if keeper and not is_holdout:
            keeper.hold(population_id, _running(run, own))
        bins = merged(own.rows, cuts)
        bins["population_id"] = np.full(len(bins["low"]), population_id, dtype=np.int32)
        results.append(Merged(bins, Area(population_id, *found) if found else None, emp))
    return results


def _between(corners: list[Places], own: SingleScores, weights: Floats) -> Bins:
    """The edges of the ROC's hull, each as if it were one score. They are all that EMP reads."""
    starts = corners[0][corners[0] < len(own.lows)]
    goods, bads = np.add.reduceat(weights, starts, axis=1)
    return Bins(own.lows[starts], own.lows[starts], goods, bads, 1, np.nan, np.nan)


def _as_seen(own: SingleScores, weights: Floats) -> Floats:
    """The weights among the booked accounts, where a young account is good until it goes bad: the macro `seen`."""
    if "inferred" not in own.rows:
        return weights
    (goods, bads), unseen = weights, own.sums("inferred")[1]
    declined = own.sums("declined").sum(axis=0) if "declined" in own.rows else 0
    seen = np.array([goods + unseen - declined, bads - unseen])
    return np.where(seen > _ROUNDING * (goods + bads), seen, 0)


def _squares(own: SingleScores, weights: Floats, seen: Floats) -> Floats:
    """The sums of the seen accounts' squared weights."""
    return own.sums("weight_square") * per(seen, weights) if "weight_square" in own.rows else seen


def _cuts(job: Job, own: SingleScores, corners: list[Places], weights: Floats, seen: Floats) -> Floats:
    """The scores that must be the lowest of a bin."""
    if len(own.lows) <= MOST_SINGLE_SCORES:
        return own.lows
    hulls = corners + [margin_corners(own.sums(name)) for name in own.rows if name.startswith("margin")]
    if job.has_smooth_outcomes:
        hulls = [without_smooth_runs(hull) for hull in hulls]
    if job.infers:
        hulls += roc_corners(seen)
    kept = np.concatenate([[1], *hulls, *band_ends(weights, (_CURVE_POINTS, job.cutoffs.bands))])
    return np.asarray(own.lows[kept[kept > 0] - 1])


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


def _running(run: Run, own: SingleScores) -> Columns:
    """The population's rows of `running`, had nothing been merged."""
    population_id = own.population["population_id"]
    unscored = f"where population_id = {population_id} and side = 'accept'"
    found = run.rows("unranked_totals", unscored) if run.plan.job.counts_unranked else []
    fixed: Row = found[0] if found else defaultdict(int)
    accounts = fixed["accounts"] + np.append(0, np.bincount(own.ranks, own.rows["accounts"]).cumsum())
    sums: Columns = {"low": np.append(np.inf, own.lows), "cum_accounts": accounts.astype(np.int64)}
    for part in (name for name in own.rows if name in ("weight", "exposure") or name.startswith("margin")):
        for name, values in zip(("good", "bad"), own.sums(part), strict=True):
            sums[f"cum_{name}_{part}"] = fixed[f"{name}_{part}"] + running_total(values)
    return sums
