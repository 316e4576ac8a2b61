"""Settling a flat curve in one rescan.

Where nearly every bin could hold the best cut-off, splitting closes none. So their rows are put aside, in partitions
that fit in memory. Each partition is sorted and searched on its own, and cut only where a search finds its best.
"""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from sqlcut.book.context import Run
from sqlcut.db.database import Columns, joined
from sqlcut.fits.areas import by_class, ranks_of
from sqlcut.fits.bins import Floats, Places, running_total


def split_at_winners(run: Run, split_rows: str, search: Callable[[], Places]) -> None:
    """Build `parts` from the select of the rows to split. `search` gives the winning positions in `running`."""
    above, parts = run.database.columns(run.render("sums_above")), list[Columns]()
    run.drop("running")  # Each partition's takes its place in turn.
    with run.partitioned("split_rows", f"select * exclude (score) from (\n{split_rows}\n) as split_rows") as rows_in:
        for number in run.value("splits", "list(distinct partition_id order by partition_id)"):
            run.build("parts", split_rows=rows_in(number), is_single=True)
            populations = _by_population(run.columns("parts"), above)
            running = joined([_running(own, above) for own in populations.values()])
            with _as_running(run, running):
                winners = search()
            lows, owners = running["low"][winners], running["population_id"][winners]
            parts += [_pooled(own, lows[owners == population]) for population, own in populations.items()]
    run.database.put_columns(run.own("parts"), joined(parts), "* exclude (bucket), bucket + 1 as split, low as part")


@contextlib.contextmanager
def _as_running(run: Run, running: Columns) -> Iterator[None]:
    """Let a partition stand as the table `running`."""
    # A cut-off's merit needs only the running sums. The bins' own, which are left NULL, serve to bound their insides.
    with run.database.viewing(running | {"position": np.arange(len(running["low"]))}) as view:
        run.database.view(run.own("running"), f"(from {run.ref('score_bins')} limit 0) union all by name from {view}")
        yield
        run.database.execute(f"drop view {run.own('running')}")


def _pooled(rows: Columns, cuts: Floats) -> Columns:
    """Single scores summed into bins, by class. A bin ends at each of `cuts`, and where the bin that it splits does."""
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
