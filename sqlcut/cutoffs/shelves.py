"""Settling a flat curve in one rescan.

Where nearly every bin could hold the best cut-off, splitting closes none. So their rows go to disk, in shelves that
fit in memory. Each shelf is sorted and searched on its own, and cut only where a search finds its best.
"""

import glob
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from sqlcut.cutoffs.merging import merged
from sqlcut.db.database import Columns, joined
from sqlcut.db.quoting import literal
from sqlcut.fits.areas import by_class, ranks_of
from sqlcut.fits.bins import Floats, Places, running_total
from sqlcut.plan.context import Run

_BUFFERED_ROWS = 50_000
"""DuckDB's default takes a gigabyte."""
Shelf = tuple[dict[int, Columns], Columns]
"""Each population's sums by single score and class, and the running sums of them all."""


def split_at_winners(run: Run, split_rows: str, search: Callable[[], list[Places]]) -> None:
    """Build `parts` from the select of the rows to split. `search` gives the winning positions in `running`."""
    database, above = run.database, run.database.columns(run.render("sums_above"))
    run.drop("running")  # Each shelf's takes its place in turn.
    scratch, parts = Path(database.value("select current_setting('temp_directory')")).parent, list[Columns]()
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        rows = f"select * exclude (score) from (\n{split_rows}\n)"
        with database.setting("partitioned_write_flush_threshold", _BUFFERED_ROWS):
            database.execute(f"copy ({rows}) to {literal(folder)} (partition_by shelf, format parquet, codec snappy)")
        for populations, running in _one_ahead(run, sorted(Path(folder).iterdir()), above):
            lows, owners = _winners(run, running, search)
            parts += [merged(own, lows[owners == population]) for population, own in populations.items()]
    database.put_columns(run.own("parts"), joined(parts), "* exclude (bucket), bucket + 1 as split, low as part")


def _one_ahead(run: Run, shelves: list[Path], above: Columns) -> Iterator[Shelf]:
    """The next shelf is read and sorted while the caller searches this one."""
    cursor = run.database.cursor()

    def read(shelf: Path) -> Shelf:
        files = [glob.escape(str(file)) for file in shelf.iterdir()]
        rows = f"select * from read_parquet({literal(files)}, hive_partitioning = false)"
        populations = _by_population(cursor.columns(run.render("parts", split_rows=rows, is_single=True)), above)
        return populations, joined([_running(own, above) for own in populations.values()])

    with cursor.connection, ThreadPoolExecutor(1) as aside:
        coming = aside.submit(read, shelves[0])
        for following in shelves[1:]:
            shelf, coming = coming.result(), aside.submit(read, following)
            yield shelf
        yield coming.result()


def _winners(run: Run, running: Columns, search: Callable[[], list[Places]]) -> tuple[Floats, Places]:
    """The cut-offs that win on a shelf, and their populations."""
    # A cut-off's merit needs only the running sums. The bins' own, which are left NULL, serve to bound their insides.
    with run.database.viewing(running | {"position": np.arange(len(running["low"]))}) as view:
        run.database.view(run.own("running"), f"(from {run.ref('score_bins')} limit 0) union all by name from {view}")
        winners = np.concatenate(search())
        run.database.execute(f"drop view {run.own('running')}")
    return running["low"][winners], running["population_id"][winners]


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
