"""What stands beside or in place of one cut-off: knock-outs, the refer band and the matrix."""

from typing import TYPE_CHECKING

from sqlcut.book.context import Run
from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import profile, scores, trained
from sqlcut.strategy.knockouts import count_knockouts
from sqlcut.strategy.matrix import find_staircases

if TYPE_CHECKING:
    from sqlcut.models.training import Trained


def _describe_typical(run: Run, trained: "Trained") -> None:
    from sqlcut.models.training import describe_typical  # It needs scipy.

    describe_typical(run, trained)


knockout_sums = Node(
    "knockout_sums",
    count_knockouts,
    takes=[profile, scores],
    queries=["knockout_cells", "knockout_sums"],
    makes=["knockout_sums"],
    when=lambda job: job.knockouts,
)
staircases = Node(
    "staircases",
    find_staircases,
    takes=[profile, scores],
    queries=["matrix_cells", "matrix_sums"],
    makes=["matrix_sums", "staircases", "accepted_cells"],
    when=lambda job: job.matrix,
)
typical_points = Node(
    "typical_points",
    _describe_typical,
    takes=[trained],
    holds=["sampled_parts"],
    reads=["measured"],
    makes=["typical_points"],
)

NODES = [
    knockout_sums,
    Node("reviews", when=lambda job: job.refer),
    staircases,
    Node("matrix_totals", when=lambda job: job.matrix),
    typical_points,
]
