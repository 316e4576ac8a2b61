"""Bound and refine: splitting the bins until they are exact wherever an answer depends on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sqlcut.bins.grid import Grid
from sqlcut.bins.partitions import split_at_winners
from sqlcut.bins.rescans import Rescans
from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.fits.bins import Places

QUERIES = [
    *("score_bins", "running", "running_bins", "curve_points", "candidates", "winners", "near_optimal"),
    *("coarse_bins", "open_bins", "open_summary", "splits", "windows", "slots", "window_cells", "open_cells"),
    *("branches", "open_rows", "split_rows", "sums_above", "parts", "finer_score_bins"),
]
"""The files that `optimise` runs."""
WORKING_TABLES = ["proposals", "model_intervals", "rival_bins"]
"""The tables that it fills from Python."""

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
class Request:
    """Cut-offs that the bins must come to measure exactly, and searches to add."""

    proposals: list[Proposal] = field(default_factory=list)
    intervals: list[ModelInterval] = field(default_factory=list)
    searches: dict[str, str] = field(default_factory=dict)
    """Each search's file in sql/macros/searches, by the search's name."""
    are_edges: bool = False
    """Whether the cut-offs are known to be edges of the bins already."""


@dataclass(frozen=True)
class RivalBin:
    """A wide bin with a cut-off inside it that could yet win a search in Python."""

    population_id: int
    low: float


Proposer = Callable[[], Request]
Rivals = Callable[[], tuple[list[Proposal], list[RivalBin]]]
"""Runs a search in Python. It gives its best among the edges, and the wide bins that could still beat that."""


def optimise(
    run: Run,
    profile: Profile,
    grids: list[Grid],
    searches: dict[str, str],
    proposers: Sequence[Proposer],
    rivals: Sequence[Rivals] = (),
    is_summed: bool = False,
) -> None:
    """Split any `first_bins` until they are exact wherever a search or a proposal depends on them.

    It builds `score_bins`, and on them `running`, `curve_points`, `winners`, `near_optimal` and `proposals`. If
    `is_summed`, the first bins already have their `running`.

    The first proposer is asked as soon as no bin is coarse, and each later one when all before it is settled. The
    `rivals` are asked before each rescan until then. Partitions do not serve those, so for them a small book's flat
    curve goes to single scores, and a large one's is left with a bound.
    """
    refinement, (first, *later) = _Refinement(run, profile, grids, searches, is_summed), proposers
    refinement.refine(first, rivals)
    for propose in later:
        request = propose()
        refinement.add(request)
        if request.searches or (grids and not request.are_edges):
            refinement.refine()


class _Refinement:
    def __init__(
        self, run: Run, profile: Profile, grids: list[Grid], searches: dict[str, str], is_summed: bool
    ) -> None:
        self.run = run
        self.grids = grids
        self.searches = dict(searches)
        self._proposals: dict[tuple[int, str], Proposal] = {}
        self._intervals: list[ModelInterval] = []
        self._is_small = profile.is_small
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
        self.add(Request())

    def add(self, request: Request) -> None:
        """A proposal takes the place of an earlier one for its curve and method."""
        self._proposals |= {(proposal.curve_id, proposal.method): proposal for proposal in request.proposals}
        self._intervals += request.intervals
        self.searches |= request.searches
        self.run.put("proposals", Proposal, self._proposals.values())
        self.run.put("model_intervals", ModelInterval, self._intervals)

    def refine(self, propose: Proposer = Request, rivals: Sequence[Rivals] = ()) -> None:
        """Split bins until none can change an answer."""
        run, is_fine = self.run, False
        while True:
            if self.grids and not is_fine:
                run.build("coarse_bins")
            if not is_fine and not (self.grids and run.value("coarse_bins", "count(*)")):
                is_fine = True
                self._bins_before_search = run.value("score_bins", "count(*)")
                if (request := propose()) != Request():
                    self.add(request)
            self._find_winners()
            run.build("near_optimal", searches=self.searches)
            rival_bins = self._ask(rivals)
            if not self.grids or not self._split(rival_bins, is_fine, may_partition=not (rivals and self._is_small)):
                break

    def _ask(self, rivals: Sequence[Rivals]) -> list[RivalBin]:
        rival_bins = []
        for search in rivals:
            proposals, bins = search()
            rival_bins += bins
            if proposals:
                self.add(Request(proposals))
        return rival_bins

    def _find_winners(self) -> None:
        run, name = self.run, self.run.own("candidates")
        run.database.execute(f"drop {self._candidates_kind} if exists {name}")
        # Each round reads the candidates several times, and planning their view takes longer than keeping a few.
        is_short = run.value("running", "count(*)") * len(run.plan.scenarios) <= _MOST_KEPT_POINTS
        self._candidates_kind = "table" if is_short else "view"
        (run.database.store if is_short else run.database.view)(name, run.render("candidates", searches=self.searches))
        run.build("winners", searches=self.searches)

    def _split(self, rival_bins: list[RivalBin], is_fine: bool, may_partition: bool) -> bool:
        """Rescan the open bins. False when there are none."""
        run, budget = self.run, self.run.plan.job.engine.refine_bins
        run.put("rival_bins", RivalBin, rival_bins)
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
        def search() -> Places:
            self._find_winners()
            return self.run.columns("winners")["position"]

        split_at_winners(self.run, split_rows, search)
