"""Settling a flat curve in one rescan.

Where nearly every bin could hold the best cut-off, splitting closes none. So their rows go to disk, in shelves that
fit in memory. Each shelf is sorted, and cut only at the corners of its hulls, where any merit that adds up peaks.
"""

import glob
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sqlcut.cutoffs.merging import merged
from sqlcut.db.database import Columns
from sqlcut.db.quoting import literal
from sqlcut.fits.areas import by_class, ranks_of
from sqlcut.fits.landmarks import margin_corners, roc_corners
from sqlcut.plan.context import Run

_BUFFERED_ROWS = 50_000
"""DuckDB's default takes a gigabyte."""


def split_at_corners(run: Run, split_rows: str) -> None:
    """Build `parts` from the select of the rows to split."""
    database, gaps = run.database, run.database.columns(run.render("gaps"))
    scratch, parts = Path(database.value("select current_setting('temp_directory')")).parent, list[Columns]()
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        rows = f"select * exclude (score) from (\n{split_rows}\n)"
        with database.setting("partitioned_write_flush_threshold", _BUFFERED_ROWS):
            database.execute(f"copy ({rows}) to {literal(folder)} (partition_by shelf, format parquet, codec snappy)")
        for shelf in sorted(Path(folder).iterdir()):
            files = [glob.escape(str(file)) for file in shelf.iterdir()]
            rows = f"select * from read_parquet({literal(files)}, hive_partitioning = false)"
            parts += _cut(database.columns(run.render("parts", split_rows=rows, is_single=True)), gaps)
    columns = {name: np.concatenate([own[name] for own in parts]) for name in parts[0]}
    database.put_columns(run.own("parts"), columns, "* rename (bucket as split), low as part")


def _cut(rows: Columns, gaps: Columns) -> Iterator[Columns]:
    """Each population's sums by single score, merged between the corners."""
    rows["low"], rows["bucket"] = rows.pop("part"), rows.pop("split")
    order = np.argsort(-rows["low"])
    populations = gaps["population_id"][rows["bucket"][order] - 1]
    for population in np.flatnonzero(np.bincount(populations)):
        picked = order[populations == population]
        own = {name: values[picked] for name, values in rows.items()}
        ranks, firsts = ranks_of(own["low"]), np.flatnonzero(np.diff(own["bucket"], prepend=-1))
        places, sums = own["bucket"][firsts] - 1, []
        for part in ["weight", *(name for name in own if name.startswith("margin"))]:
            # The hulls are of the real running sums, so each bin's first score carries the closed bins before it.
            sums.append(by_class(ranks, own["is_bad"], own[part]))
            sums[-1][:, ranks[firsts]] += [gaps[f"{name}_{part}"][places] for name in ("good", "bad")]
        corners = np.concatenate([[1], *roc_corners(sums[0]), *map(margin_corners, sums[1:])])
        yield merged(own, own["low"][np.searchsorted(ranks, corners[corners > 0] - 1)])
