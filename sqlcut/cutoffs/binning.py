"""Bucket, bound and refine: score bins that are exact wherever an answer depends on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlcut.cutoffs.census import segment_ids
from sqlcut.cutoffs.grid import Grid, grids_for
from sqlcut.errors import SqlcutError
from sqlcut.plan.binding import Plan

_BUCKETS = 32_000
_BUCKETS_WITH_SEGMENTS = 16_000
_MOST_KEPT_VALUES = 50_000_000
_SWEEP_FACTOR = 25
"""Past this many times `engine.refine_bins` of new bins, the open bins are swept a memoryful at a time."""


@dataclass(frozen=True)
class Proposal:
    """A method's answer for one ledger: an oriented threshold, an accept rate to come near, or why there is none."""

    ledger: int
    method: str
    threshold: float | None = None
    accept_rate: float | None = None
    status: str = "ok"


@dataclass(frozen=True)
class ModelInterval:
    """Oriented scores that a fitted model would accept."""

    ledger: int
    method: str
    low: float
    high: float


class Binning:
    """Builds `score_bins`, and on them `running`, `curve`, `winners` and `near_optimal`."""

    def __init__(self, plan: Plan, searches: dict[str, str]) -> None:
        """`searches` maps each search's name to its file in sql/searches."""
        self.plan = plan
        self.database = plan.database
        self.searches = dict(searches)
        self.grids: list[Grid] = []
        self.rescans = 0
        self._bins_before_search = 0
        self._has_kept_rows = False

    def bucket(self) -> None:
        plan, database = self.plan, self.database
        names = [f"score_{j}" for j in range(len(plan.scores))]
        if not plan.is_exact:
            buckets = plan.job.engine.buckets or (_BUCKETS_WITH_SEGMENTS if plan.segmentations else _BUCKETS)
            self.grids = grids_for(plan, names, buckets)
        # Grouping by a small integer without hashing about halves the scan. Each thread then holds an array of up to
        # 100 MB that `memory_limit` does not govern, so under a limit, or with many threads, the array is kept small.
        has_room = not plan.job.engine.memory_limit and database.value("select current_setting('threads')") <= 4
        with database.setting("perfect_ht_threshold", 12 if plan.is_exact else 20 if has_room else 17):
            grids: Sequence[Grid | None] = self.grids or [None for _ in names]
            plan.scan("buckets", "reduce/buckets", uses=["segments"], grids=grids, segment_ids=segment_ids(database))
        self.start("bins/score_bins")
        database.execute("drop table buckets")

    def start(self, template: str) -> None:
        """Take a template's result as the bins, which lie on `grids`."""
        database = self.database
        database.build("bins/pools")
        database.build(template, "score_bins")
        for step in ("pool_totals", "ledgers", "running"):
            database.build(f"bins/{step}")
        database.view("curve", database.render("bins/curve"))
        database.execute("create table winners (ledger bigint, search varchar, position bigint)")
        self.propose([], [], {})

    def propose(self, proposals: list[Proposal], intervals: list[ModelInterval], searches: dict[str, str]) -> None:
        """Set the cut-offs that the bins must come to measure exactly, and add searches."""
        self.database.put("proposals", Proposal, proposals)
        self.database.put("model_intervals", ModelInterval, intervals)
        self.searches |= searches

    def refine(self, when_fine: Callable[[], None] = lambda: None) -> None:
        """Split bins until none can change an answer. `when_fine` runs once, as soon as no bin is coarse."""
        database = self.database
        is_fine = False
        while True:
            if self.grids and not is_fine:
                database.build("bins/coarse_bins")
            if not is_fine and not (self.grids and database.value("select count(*) from coarse_bins")):
                is_fine = True
                self._bins_before_search = database.value("select count(*) from score_bins")
                when_fine()
            self._search()
            if not self.grids or not self._split(is_fine):
                break
        self._drop_kept_rows()

    def _drop_kept_rows(self) -> None:
        if self._has_kept_rows:
            self.database.execute("drop table kept_rows; drop table kept_windows")
            self._has_kept_rows = False

    def _search(self) -> None:
        database = self.database
        database.view("candidates", database.render("bins/candidates", searches=self.searches))
        database.build("bins/winners", searches=self.searches)
        database.build("bins/near_optimal", searches=self.searches)

    def _split(self, is_fine: bool) -> bool:
        """Rescan the open bins. False when there are none."""
        database, budget = self.database, self.plan.job.engine.refine_bins
        database.build("bins/open_bins")
        [state] = database.rows(database.render("bins/open_summary"))
        if not state["open"]:
            return False
        room = _SWEEP_FACTOR * budget
        is_crowded = state["bins"] - self._bins_before_search + 8 * state["contested"] > 2 * room
        sweep = room if is_fine and is_crowded and state["contested"] else 0
        database.build(
            "bins/splits",
            budget=round(budget * state["pools"] ** 0.5),
            sweep=sweep,
            coarse_only=is_crowded and not is_fine,
        )
        if sweep:
            database.build("bins/settled_score_bins", "score_bins")
        database.build("bins/windows")
        database.build("bins/slots")
        database.build("bins/open_buckets")
        self.rescans += 1
        self.plan.progress(f"Refining {state['open']:,} bins (rescan {self.rescans})")
        # The query has its range filter already, and the ones that DuckDB would derive from the joins only repeat it.
        with database.setting("disabled_optimizers", "join_filter_pushdown"):
            context = {"open_rows": self._open_rows(may_keep=not sweep), "by_magnitude": self.rescans % 2 == 0}
            self.plan.scan("parts", "reduce/parts", ["open_buckets", "windows", "slots"], **context)
        if database.value("select (select sum(accounts) from parts) is distinct from sum(accounts) from splits"):
            raise SqlcutError(
                "The source gave different rows on a second scan. Run the job again when nothing is writing to it, "
                "and see that source.query gives the same rows each time."
            )
        database.build("bins/finer_score_bins", "score_bins")
        database.execute("drop table parts; drop table running")
        database.build("bins/running")
        return True

    def _open_rows(self, may_keep: bool) -> str:
        """A select of the open bins' rows. When they are few they are kept, which spares the next rescan the source."""
        database = self.database
        if self._has_kept_rows and not database.value(database.render("bins/unkept_windows")):
            return database.render("bins/reopened_rows")
        self._drop_kept_rows()
        branches = database.rows(database.render("bins/branches"))
        rows = database.render("reduce/open_rows", grids=self.grids, branches=branches)
        if not (may_keep and self.plan.is_local):
            return rows
        if database.value(database.render("bins/window_rows")) * (4 + len(self.plan.scenarios)) > _MOST_KEPT_VALUES:
            return rows
        database.store("kept_rows", rows)
        database.store("kept_windows", "select pool, bucket, low, high from windows")
        self._has_kept_rows = True
        return "select * from kept_rows"
