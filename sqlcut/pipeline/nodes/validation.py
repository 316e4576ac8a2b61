"""How the cut-offs hold up: under other assumptions, in the past, by period, and against another score."""

from sqlcut.cutoffs.refinement import QUERIES, WORKING_TABLES
from sqlcut.db.graph import Node
from sqlcut.outcomes.backtest import backtest
from sqlcut.outcomes.rejects import vary_multiplier
from sqlcut.pipeline.nodes.book import SAMPLING, census, history, inference, scores
from sqlcut.pipeline.nodes.cutoffs import READING_CURVES, grids, partial_scores
from sqlcut.policy.comparison import compare_scores
from sqlcut.policy.delong import compare_areas
from sqlcut.policy.stability import scan_periods

_OWN_BINS = [
    *("scores", "segments", "segment_members", "populations"),
    *("first_bins", "unranked_totals", "population_totals", "curves"),
    *QUERIES,
    *READING_CURVES,
]
"""What a step repeats to optimise bins of its own."""

reject_sensitivities = Node(
    "reject_sensitivities",
    vary_multiplier,
    takes=[scores, grids, inference],
    queries=["reject_cells", "reject_bins", *READING_CURVES],
    reads=["measured", "unranked_curves"],
    makes=["reject_sensitivities"],
)
past_choices = Node(
    "past_choices",
    backtest,
    takes=[census, scores, history],
    queries=["spread", "period_steps", "past_cells", "past_buckets"],
    repeats=[*_OWN_BINS, "placed_cutoffs", "measured"],
    holds=["past_books", "buckets", *WORKING_TABLES],
    makes=["period_steps", "past_choices"],
)
period_cells = Node(
    "period_cells",
    scan_periods,
    takes=[census, scores, grids],
    queries=["period_cells"],
    reads=["period_edges"],
    makes=["period_cells"],
)
auc_tests = Node(
    "auc_tests",
    compare_areas,
    takes=[census, scores, partial_scores],
    queries=SAMPLING,
    makes=["auc_tests"],
    when=lambda job: job.compare,
)
comparison = Node(
    "comparison",
    compare_scores,
    takes=[census, inference, scores, grids, partial_scores],
    queries=[
        *("adopted_running", "pair_curves", "champions", "champion_rates"),
        *("pair_edges", "pair_cells", "pair_sums", "challenger_swaps"),
    ],
    repeats=[*_OWN_BINS, "scored_accounts", "spread", "buckets", "bands", "areas"],
    holds=["pairs", *WORKING_TABLES],
    reads=["shares_seen"],
    makes=["score_pairs", "pair_values", "challenger_swaps"],
    when=lambda job: job.compare,
)

NODES = [reject_sensitivities, past_choices, period_cells, auc_tests, comparison]
