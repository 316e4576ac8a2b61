"""Reading again the rows of the bins that are to be split."""

from collections.abc import Callable

from sqlcut.bins.grid import Grid
from sqlcut.book.context import Run
from sqlcut.errors import SqlcutError


class Rescans:
    """Builds `parts` from `splits`."""

    def __init__(self, run: Run, grids: list[Grid]) -> None:
        self.run = run.using(grids=grids)
        self.count = 0

    def split(self, bins: int, settle: Callable[[str], None] | None) -> None:
        """`settle`, if given, builds `parts` itself from the select of the rows."""
        run = self.run
        for table in ("windows", "slots", "window_cells", "open_cells"):
            run.build(table)
        self.count += 1
        run.progress(f"Refining {bins:,} bins (rescan {self.count})")
        # The query has its range filter already, and the ones that DuckDB would derive from the joins only repeat it.
        with run.database.without_optimizer("join_filter_pushdown"):
            open_rows = run.render("open_rows", branches=run.fetch("branches"))
            rows = run.render("split_rows", open_rows=open_rows, by_magnitude=self.count % 2 == 0)
            if settle:
                settle(rows)
            else:
                run.build("parts", split_rows=rows, is_single=False)
        if run.value("parts", "sum(accounts)") != run.value("splits", "sum(accounts)"):
            raise SqlcutError(
                "The source gave different rows on a second scan. Run the job again when nothing is writing to it, "
                "and see that source.query gives the same rows each time."
            )
