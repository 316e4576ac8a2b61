"""Bound and refine: splitting the bins until they are exact wherever an answer depends on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.grid import Grid
from sqlcut.cutoffs.rescans import Rescans
from sqlcut.plan.context import Run

if TYPE_CHECKING:
    from sqlcut.cutoffs.fitted import FitRow
    from sqlcut.fits.bins import Places

_MOST_KEPT_POINTS = 60_000
_PARTITION_FACTOR = 25
"""A partition of a flat curve has room for this many times `engine.refine_bins` accounts."""


@dataclass(frozen=True)
class Proposal:
    """A method's answer for one curve: an oriented threshold, an accept rate to come near, or why there is none."""

    curve_id: int
    method: str
    threshold: float | None = None
    accept_rate: float | None = None
    status: str = "ok"


@dataclass(frozen=True)
class ModelInterval:
    """Oriented scores that a fitted model would accept."""

    curve_id: int
    method: str
    low: float
    high: float


@dataclass
class Answers:
    """What some methods said of some curves."""

    proposals: list[Proposal] = field(default_factory=list)
    intervals: list[ModelInterval] = field(default_factory=list)
    fits: "list[FitRow]" = field(default_factory=list)

    def add(self, other: "Answers") -> None:
        self.proposals += other.proposals
        self.intervals += other.intervals
        self.fits += other.fits


@dataclass(frozen=True)
class RivalBin:
    """A wide bin with a cut-off inside it that could yet win a search in Python."""

    population_id: int
    low: float


Rivals = Callable[[], list[RivalBin]]
"""Runs a search in Python, and gives the wide bins that could still change its answer."""


class Refinement:
    """From `first_bins`, builds `score_bins`, and on them `running`, `curve_points`, `winners` and `near_optimal`."""

    def __init__(
        self, run: Run, census: Census, grids: list[Grid], searches: dict[str, str], is_summed: bool = False
    ) -> None:
        """`searches` maps each search's name to its file in sql/macros/searches.

        If `is_summed`, the first bins already have their `running`.
        """
        self.run = run.using(has_rivals=False)
        self.grids = grids
        self.searches = dict(searches)
        self._is_small = census.is_small
        self._rescans = Rescans(run, grids)
        self._bins_before_search = 0
        self._candidates_kind = "table"
        if grids:
            run.build("score_bins")
        else:  # No bin is ever split, so they need no copy: once `running` has them, they are read from there.
            run.database.view(run.own("score_bins"), run.render("score_bins"))
        if not is_summed:
            run.build("running")
        if not grids:
            run.build("running_bins", into="score_bins")
        run.build("curve_points")
        self.propose([], [], {})

    def propose(self, proposals: list[Proposal], intervals: list[ModelInterval], searches: dict[str, str]) -> None:
        """Set the cut-offs that the bins must come to measure exactly, and add searches."""
        self.run.put("proposals", Proposal, proposals)
        self.run.put("model_intervals", ModelInterval, intervals)
        self.searches |= searches

    def refine(self, when_fine: Callable[[], None] = lambda: None, rivals: Sequence[Rivals] = ()) -> None:
        """Split bins until none can change an answer.

        `when_fine` runs once, as soon as no bin is coarse. The `rivals` are asked before each rescan. Partitions do not
        serve them, so for them a small book's flat curve goes to single scores, and a large one's is left with a bound.
        """
        run = self.run = self.run.using(has_rivals=True) if rivals else self.run
        is_fine, may_be_coarse = False, bool(self.grids)
        while True:
            if may_be_coarse and not is_fine:
                run.build("coarse_bins")
            if not is_fine and not (may_be_coarse and run.value("coarse_bins", "count(*)")):
                is_fine = True
                self._bins_before_search = run.value("score_bins", "count(*)")
                when_fine()
            self._find_winners()
            run.build("near_optimal", searches=self.searches)
            if rivals:
                run.put("rival_bins", RivalBin, [found for search in rivals for found in search()])
            if not self.grids or not self._split(is_fine, may_partition=not (rivals and self._is_small)):
                break

    def _find_winners(self) -> None:
        run, name = self.run, self.run.own("candidates")
        run.database.execute(f"drop {self._candidates_kind} if exists {name}")
        # Each round reads the candidates several times, and planning their view takes longer than keeping a few.
        is_short = run.value("running", "count(*)") * len(run.plan.scenarios) <= _MOST_KEPT_POINTS
        self._candidates_kind = "table" if is_short else "view"
        (run.database.store if is_short else run.database.view)(name, run.render("candidates", searches=self.searches))
        run.build("winners", searches=self.searches)

    def _split(self, is_fine: bool, may_partition: bool) -> bool:
        """Rescan the open bins. False when there are none."""
        run, budget = self.run, self.run.plan.job.engine.refine_bins
        run.build("open_bins")
        [state] = run.fetch("open_summary")
        if not state["open"]:
            return False
        room = _PARTITION_FACTOR * budget
        is_crowded = state["bins"] - self._bins_before_search + 8 * state["rivals"] > 2 * room
        is_flat = (is_crowded and state["rivals"]) or state["rivals"] > max(state["bins"] / 2, budget / 8)
        is_flat = is_flat and is_fine and may_partition
        is_partitioned = is_flat and state["largest_rival"] <= room
        # A small source is cheaper to read once more than many bins are to sum.
        budget = round(budget * state["populations"] ** 0.5 / (5 if self._is_small else 1))
        only = "rivals" if is_partitioned else "large" if is_flat else "coarse" if is_crowded and not is_fine else None
        run.build("splits", budget=budget, room=room, only=only)
        self._rescans.split(state["open"], self._settle if is_partitioned else None)
        run.build("finer_score_bins", into="score_bins")
        run.drop("parts", *([] if is_partitioned else ["running"]))
        run.build("running")
        return True

    def _settle(self, split_rows: str) -> None:
        from sqlcut.cutoffs.partitions import split_at_winners  # It needs numpy.

        def search() -> "Places":
            self._find_winners()
            return self.run.columns("winners")["position"]

        split_at_winners(self.run, split_rows, search)
