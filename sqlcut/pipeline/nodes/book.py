"""The book: its rows counted and checked, its unknown outcomes inferred, and its scores."""

from typing import TYPE_CHECKING

from sqlcut.cutoffs.census import Census, check_first_rows, take_census
from sqlcut.cutoffs.profit import describe_profit, scan_returns
from sqlcut.db.graph import Node
from sqlcut.outcomes.history import read_history
from sqlcut.outcomes.inference import infer
from sqlcut.plan.column_profile import profile_columns, with_ranges
from sqlcut.plan.context import Run
from sqlcut.plan.profiling import Profile
from sqlcut.plan.scores import Score

if TYPE_CHECKING:
    from sqlcut.models.training import Trained

SAMPLING = ["row_count", "sampled_rows", "sample_size", "crowded_tickets", "sampled_groups", "ungrouped_rows"]
"""The queries of `draw_sample`."""


def _train(run: Run, census: Census) -> "Trained":
    from sqlcut.models.training import train  # It needs scipy.

    return train(run, census)


def _all_scores(run: Run, column_profile: Profile, trained: "Trained | None") -> list[Score]:
    """From here on, a trained score is a score like any other."""
    scores = [*with_ranges(run.plan.given_scores, column_profile), *(trained.scores if trained else [])]
    run.build("scores", scores=scores)
    return scores


first_rows = Node("first_rows", check_first_rows, queries=["segment_values"])
census = Node(
    "census",
    take_census,
    queries=[
        *("source_counts", "common_values", "census_cells", "census", "segments", "segment_ids"),
        *("findings", "row_faults", "repeated_ids", "spread"),
    ],
    reads=[first_rows],
    makes=["census_cells", "census", "segments"],
)
column_profile = Node("column_profile", profile_columns, queries=["column_values", "label_counts"], reads=[census])
seen_accounts = Node("seen_accounts", takes=[census])
history = Node(
    "history",
    read_history,
    queries=["history", "shares_seen"],
    holds=["young_days"],
    makes=["history", "ladders", "shares_seen"],
    when=lambda job: job.maturity,
)
inference = Node(
    "inference",
    infer,
    takes=[census, history],
    queries=["spread", "risk_cells"],
    reads=["shares_seen"],
    makes=["expected_bads"],
    when=lambda job: job.infers,
)
inferred_accounts = Node("inferred_accounts", takes=[inference], reads=["shares_seen"], when=lambda job: job.infers)
trained = Node(
    "trained",
    _train,
    takes=[census],
    queries=[
        *SAMPLING,
        *("class_totals", "sample_rows", "design_rows", "unknown_values"),
        *("plane_cells", "risk_reward_check", "risk_reward_lead"),
    ],
    makes=["fitted_coefficients", "fitted_parts", "fitted_scores", "fitted_plane"],
    when=lambda job: job.models,
)
scores = Node("scores", _all_scores, takes=[column_profile, trained], queries=["scores"], makes=["scores"])
scored_accounts = Node("scored_accounts", takes=[census, inference, scores], reads=["history", "shares_seen"])
observed_profit = Node(
    "observed_profit",
    describe_profit,
    takes=[census],
    queries=["profit_runs", "profit_moments", "median_runs", "loose_runs", "profit_parts", "finer_profit_runs"],
    makes=["profit_moments", "median_runs"],
    when=lambda job: job.columns.profit,
)
returns = Node("returns", scan_returns, queries=["returns", "segment_returns"])

NODES = [
    *(first_rows, census, column_profile, seen_accounts, history, inference, inferred_accounts),
    *(trained, scores, scored_accounts, observed_profit, returns),
]
