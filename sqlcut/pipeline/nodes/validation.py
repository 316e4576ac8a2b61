"""How the cut-offs hold up: under other assumptions, in the past, by period, and against another score."""

from sqlcut.bins.refinement import QUERIES, WORKING_TABLES
from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import COMPLETING, SAMPLING, history, inference, profile, scores
from sqlcut.pipeline.nodes.cutoffs import READING_CURVES, grids, partial_scores
from sqlcut.validation.backtest import SEEN_VIEWS, backtest, measure_periods
from sqlcut.validation.comparison import compare_scores
from sqlcut.validation.delong import compare_areas
from sqlcut.validation.rejects import vary_multiplier
from sqlcut.validation.stability import scan_periods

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
period_steps = Node(
    "period_steps",
    measure_periods,
    takes=[profile, scores, history],
    queries=["spread", "period_steps"],
    reads=["seen_accounts"],
    makes=["period_steps"],
)
past_choices = Node(
    "past_choices",
    backtest,
    takes=[profile, scores, history, period_steps],
    queries=["past_steps", "past_buckets"],
    repeats=[
        *(*SEEN_VIEWS, "risk_cells", "named_curves", "inferred_accounts"),
        *("open_loans", "projected_accounts", "scored_accounts"),
        *(*_OWN_BINS, "placed_cutoffs", "measured"),
    ],
    holds=["by_curve", "hazards", *COMPLETING, "past_books", "buckets", *WORKING_TABLES],
    makes=["past_choices"],
)
period_cells = Node(
    "period_cells",
    scan_periods,
    takes=[profile, scores, grids],
    queries=["period_cells"],
    reads=["period_edges"],
    makes=["period_cells"],
)
auc_tests = Node(
    "auc_tests",
    compare_areas,
    takes=[profile, scores, partial_scores],
    queries=SAMPLING,
    makes=["auc_tests"],
    when=lambda job: job.compare,
)
comparison = Node(
    "comparison",
    compare_scores,
    takes=[profile, inference, scores, grids, partial_scores],
    queries=[
        *("adopted_running", "pair_curves", "champions", "champion_rates"),
        *("pair_edges", "pair_cells", "pair_sums", "challenger_swaps"),
    ],
    repeats=[*_OWN_BINS, "scored_accounts", "spread", "buckets", "bands", "areas"],
    holds=["pairs", *WORKING_TABLES],
    reads=COMPLETING,
    makes=["score_pairs", "pair_values", "challenger_swaps"],
    when=lambda job: job.compare,
)

NODES = [reject_sensitivities, period_steps, past_choices, period_cells, auc_tests, comparison]
