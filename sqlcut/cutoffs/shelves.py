"""Settling a flat curve in one rescan.

Where nearly every bin could hold the best cut-off, splitting closes none. So their rows are put aside, in shelves that
fit in memory. Each shelf is sorted and searched on its own, and cut only where a search finds its best.
"""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from sqlcut.cutoffs.shelved_bands import ShelvedBands
from sqlcut.db.database import Columns, Database, joined
from sqlcut.fits.areas import by_class, ranks_of
from sqlcut.fits.bins import Floats, Places, running_total
from sqlcut.plan.context import Run

Shelf = tuple[dict[int, Columns], Columns]
"""Each population's sums by single score and class, and the running sums of them all."""
Cuts = dict[int, Floats]
"""By population, the scores that are to be the lowest of a bin."""


def split_at_winners(run: Run, split_rows: str, search: Callable[[], Places], has_band: bool) -> None:
    """Build `parts` from the select of the rows to split. `search` gives the winning positions in `running`."""
    database, above = run.database, run.database.columns(run.render("sums_above"))
    bands, shelves = ShelvedBands(run) if has_band else None, run.value("splits", "list(distinct shelf order by shelf)")
    run.drop("running")  # Each shelf's takes its place in turn.
    cuts, parts = dict[int, Cuts](), dict[int, Columns]()
    with run.shelving("split_rows", f"select * exclude (score) from (\n{split_rows}\n) as split_rows") as rows_on:

        def read(reader: Database, shelf: int) -> Shelf:
            populations = _by_population(_single_scores(run, reader, rows_on(shelf)), above)
            return populations, joined([_running(own, above) for own in populations.values()])

        for shelf, (populations, running) in zip(shelves, _each(run, shelves, read), strict=True):
            with _standing(run, running):
                cuts[shelf] = _winners(running, search)
                if bands:
                    bands.survey(shelf)
            parts[shelf] = _cut(populations, cuts[shelf])
        ends = bands.ends(lambda shelf: _standing(run, read(database, shelf)[1])) if bands else []
        for shelf, population, low in ends:
            cuts[shelf][population] = np.append(cuts[shelf].get(population, []), low)
        for shelf in {shelf for shelf, _, _ in ends}:
            parts[shelf] = _cut(read(database, shelf)[0], cuts[shelf])
    select = "* exclude (bucket), bucket + 1 as split, low as part"
    database.put_columns(run.own("parts"), joined(list(parts.values())), select)


def _single_scores(run: Run, reader: Database, rows: str) -> Columns:
    if run.engine.is_local:
        return reader.columns(run.render("parts", split_rows=rows, is_single=True))
    run.build("parts", split_rows=rows, is_single=True)
    return run.columns("parts")


def _each(run: Run, shelves: list[int], read: Callable[[Database, int], Shelf]) -> Iterator[Shelf]:
    """On this machine, the next shelf is read and sorted while the caller searches this one."""
    if not run.engine.is_local:
        yield from map(partial(read, run.database), shelves)
        return
    with run.beside() as other, ThreadPoolExecutor(1) as aside:
        coming = aside.submit(read, other.database, shelves[0])
        for following in shelves[1:]:
            shelf, coming = coming.result(), aside.submit(read, other.database, following)
            yield shelf
        yield coming.result()


@contextlib.contextmanager
def _standing(run: Run, running: Columns) -> Iterator[None]:
    """Let a shelf stand as the table `running`."""
    # A cut-off's merit needs only the running sums. The bins' own, which are left NULL, serve to bound their insides.
    with run.database.viewing(running | {"position": np.arange(len(running["low"]))}) as view:
        run.database.view(run.own("running"), f"(from {run.ref('score_bins')} limit 0) union all by name from {view}")
        yield
        run.database.execute(f"drop view {run.own('running')}")


def _winners(running: Columns, search: Callable[[], Places]) -> Cuts:
    winners = search()
    lows, owners = running["low"][winners], running["population_id"][winners]
    return {int(population): lows[owners == population] for population in np.unique(owners)}


def _cut(populations: dict[int, Columns], cuts: Cuts) -> Columns:
    return joined([_pooled(own, cuts.get(population, np.array([]))) for population, own in populations.items()])


def _pooled(rows: Columns, cuts: Floats) -> Columns:
    """Sums by bin and class. No bin spans two buckets, since a rescan finds a row's bin through its bucket."""
    low, bucket = rows["low"], rows["bucket"]
    is_first = np.append(True, bucket[1:] != bucket[:-1])[: len(low)]
    after_cuts = len(low) - np.searchsorted(low[::-1], cuts)
    is_first[after_cuts[after_cuts < len(low)]] = True
    firsts, bins = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    lasts = np.append(firsts[1:], len(low))[: len(firsts)] - 1
    summed = [name for name in rows if name not in ("low", "bucket", "is_bad")]
    return {
        "is_bad": np.repeat([False, True], len(firsts)),
        "bucket": np.tile(bucket[firsts], 2),
        "low": np.tile(low[lasts], 2),
        "high": np.tile(low[firsts], 2),
        **{name: by_class(bins, rows["is_bad"], rows[name]).ravel() for name in summed},
    }


def _by_population(rows: Columns, above: Columns) -> dict[int, Columns]:
    """Each population's rows, best first. A row's `bucket` is the place in `above` of the bin that it splits."""
    rows["low"], rows["bucket"] = rows.pop("part"), rows.pop("split") - 1
    order = np.argsort(-rows["low"])
    populations = above["population_id"][rows["bucket"][order]]
    picks = {population: order[populations == population] for population in np.flatnonzero(np.bincount(populations))}
    return {int(key): {name: values[picked] for name, values in rows.items()} for key, picked in picks.items()}


def _running(own: Columns, above: Columns) -> Columns:
    """The running sums at each of a population's scores. They start afresh in each bin, as others may lie between."""
    ranks, firsts = ranks_of(own["low"]), np.flatnonzero(np.diff(own["bucket"], prepend=-1))
    places, starts, lows = own["bucket"][firsts], ranks[firsts], own["low"][np.diff(ranks, prepend=-1) > 0]
    sizes = np.diff(starts, append=len(lows))
    sums: Columns = {"accounts": np.bincount(ranks, own["accounts"])}
    for part in (part for part in own if f"good_{part}" in above):
        sums[f"good_{part}"], sums[f"bad_{part}"] = by_class(ranks, own["is_bad"], own[part])
    running = {"population_id": np.repeat(above["population_id"][places], sizes), "low": lows}
    running["bucket"] = np.repeat(places, sizes)
    for name, values in sums.items():
        totals = running_total(values)
        running[f"cum_{name}"] = totals[1:] + np.repeat(above[name][places] - totals[starts], sizes)
    return running | {"cum_accounts": running["cum_accounts"].astype(np.int64)}
