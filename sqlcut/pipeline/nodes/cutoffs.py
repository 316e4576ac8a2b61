"""The bins, the search for each method's cut-offs, and how far those can be trusted."""

from sqlcut.bins.buckets import bucket
from sqlcut.bins.grid import Grid
from sqlcut.bins.refinement import QUERIES, WORKING_TABLES
from sqlcut.book.context import Run
from sqlcut.book.exclusions import count_exclusions
from sqlcut.book.profile import Profile
from sqlcut.cutoffs.estimates import estimate
from sqlcut.cutoffs.predicates import write_predicates
from sqlcut.cutoffs.search import search as search_bins
from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import COMPLETING, inference, profile, returns, scores, seen_accounts
from sqlcut.rule.parts import Score

READING_CURVES = ["training_curves", "curve_bins"]
"""The queries of `read_curves`."""


def _first_bins(run: Run, profile: Profile, scores: list[Score]) -> list[Grid]:
    run.progress(f"Binning {profile.rows:,} rows")
    return bucket(run, profile, scores)


grids = Node(
    "grids",
    _first_bins,
    takes=[profile, scores],
    queries=["spread", "buckets", "first_bins", "unranked_totals"],
    reads=[seen_accounts],
    makes=["first_bins", "unranked_totals"],
)
partial_scores = Node(
    "partial_scores",
    count_exclusions,
    takes=[profile, scores],
    queries=["binned_accounts", "findings", "row_faults"],
    reads=["accounts", "scored_accounts"],
    makes=["left_out_rows"],
)
search = Node(
    "search",
    search_bins,
    takes=[profile, scores, grids, returns, inference],
    queries=[*QUERIES, *READING_CURVES, "stressed_points", "stressed_bins"],
    holds=WORKING_TABLES,
    reads=[*COMPLETING, "segments"],
    makes=[
        *("score_bins", "running", "curve_points", "stressed_points", "winners", "near_optimal"),
        *("proposals", "model_intervals", "allocation_bounds", "band_bounds", "option_choices"),
    ],
)
predicates = Node(
    "predicates",
    write_predicates,
    takes=[profile, scores],
    reads=["measured", "neighbours"],
    makes=["predicates"],
    is_light=True,
)
estimates = Node(
    "estimates",
    estimate,
    takes=[scores, returns, search, inference],
    queries=READING_CURVES,
    reads=["bands", "placed_cutoffs", "winners", "curve_points", "unranked_curves"],
    makes=["emp_fits", "uncertainty", "cautions", "luck_tests", "band_pds", "model_fits", "model_curves"],
    is_light=True,
)

NODES = [
    grids,
    partial_scores,
    Node("unranked_curves", when=lambda job: job.counts_unranked),
    Node("stress_states", when=lambda job: job.stress),
    search,
    Node("binding_limits", when=lambda job: job.constraints),
    predicates,
    estimates,
]
