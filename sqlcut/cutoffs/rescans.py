"""Reading again the rows of the bins that are to be split."""

from collections.abc import Callable

from sqlcut.cutoffs.grid import Grid
from sqlcut.errors import SqlcutError
from sqlcut.plan.context import Run

_MOST_KEPT_VALUES = 50_000_000


class Rescans:
    """Builds `parts` from `splits`. When the rows are few they are kept, which spares the next rescan the source."""

    def __init__(self, run: Run, grids: list[Grid]) -> None:
        self.run = run.using(grids=grids)
        self.count = 0
        self._has_kept_rows = False

    def split(self, bins: int, settle: Callable[[str], None] | None) -> None:
        """`settle`, if given, builds `parts` itself from the select of the rows."""
        run = self.run
        for table in ("windows", "slots", "window_cells"):
            run.build(table)
        self.count += 1
        run.progress(f"Refining {bins:,} bins (rescan {self.count})")
        # The query has its range filter already, and the ones that DuckDB would derive from the joins only repeat it.
        with run.database.without_optimizer("join_filter_pushdown"):
            open_rows = self._open_rows(may_keep=run.engine.is_local and not settle)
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

    def drop_kept_rows(self) -> None:
        if self._has_kept_rows:
            self.run.drop("kept_rows")
            self._has_kept_rows = False

    def _open_rows(self, may_keep: bool) -> str:
        run = self.run
        if not self._has_kept_rows or run.fetch("unkept_windows")[0]["windows"]:
            self.drop_kept_rows()
            run.build("open_cells")
            rows = run.render("open_rows", branches=run.fetch("branches"))
            if not may_keep:
                return rows
            if (run.fetch("cell_rows")[0]["accounts"] or 0) * (4 + len(run.plan.scenarios)) > _MOST_KEPT_VALUES:
                return rows
            run.database.store(run.own("kept_rows"), rows)
            self._has_kept_rows = True
        return f"select * from {run.ref('kept_rows')}"
