"""The book: its rows counted and checked, its unknown outcomes inferred, and its scores."""

from typing import TYPE_CHECKING

from sqlcut.book.column_counts import ColumnProfile
from sqlcut.book.column_profile import profile_columns, with_ranges
from sqlcut.book.context import Run
from sqlcut.book.profile import Profile, check_first_rows, profile_book
from sqlcut.book.profit import describe_profit, scan_returns
from sqlcut.db.graph import Node
from sqlcut.outcomes.endings import value_endings
from sqlcut.outcomes.history import read_history
from sqlcut.outcomes.inference import infer
from sqlcut.rule.parts import Score

if TYPE_CHECKING:
    from sqlcut.models.training import Trained

SAMPLING = ["row_count", "sampled_rows", "sample_size", "crowded_hashes", "sampled_groups", "ungrouped_rows"]
"""The queries of `draw_sample`."""
COMPLETING = ["hazards_ahead", "ending_grid"]
"""The tables that the macro `accounts` joins, where outcomes are inferred."""


def _train(run: Run, profile: Profile) -> "Trained":
    from sqlcut.models.training import train  # It needs scipy.

    return train(run, profile)


def _all_scores(run: Run, column_profile: ColumnProfile, trained: "Trained | None") -> list[Score]:
    """From here on, a trained score is a score like any other."""
    scores = [*with_ranges(run.plan.given_scores, column_profile), *(trained.scores if trained else [])]
    run.build("scores", scores=scores)
    return scores


first_rows = Node("first_rows", check_first_rows, queries=["segment_values"])
profile = Node(
    "profile",
    profile_book,
    queries=[
        *("source_counts", "common_values", "profile_cells", "profile", "segments", "segment_ids"),
        *("findings", "row_faults", "repeated_ids", "spread"),
    ],
    reads=[first_rows],
    makes=["profile_cells", "profile", "segments"],
)
column_profile = Node("column_profile", profile_columns, queries=["column_values", "label_counts"], reads=[profile])
ended_accounts = Node("ended_accounts", when=lambda job: job.has_cash_flows)
seen_accounts = Node("seen_accounts", takes=[profile])
history = Node("history", read_history, queries=["history"], makes=["history"], when=lambda job: job.maturity)
inference = Node(
    "inference",
    infer,
    takes=[profile, history],
    queries=["spread", "risk_cells", "named_curves"],
    holds=["by_curve"],
    makes=["hazards", "hazards_ahead", "expected_endings"],
    when=lambda job: job.infers,
)
inferred_accounts = Node("inferred_accounts", takes=[inference], when=lambda job: job.infers)
ending_grid = Node(
    "ending_grid",
    value_endings,
    takes=[inference],
    queries=["open_loans"],
    reads=["hazards_ahead"],
    makes=["ending_grid"],
    when=lambda job: job.infers and job.has_cash_flows,
)
projected_accounts = Node("projected_accounts", takes=[inference], when=ending_grid.when)
trained = Node(
    "trained",
    _train,
    takes=[profile],
    queries=[
        *SAMPLING,
        *("class_totals", "sample_rows", "design_rows", "unknown_values"),
        *("plane_cells", "risk_reward_check", "risk_reward_lead"),
    ],
    makes=["fitted_coefficients", "fitted_parts", "fitted_scores", "fitted_plane"],
    when=lambda job: job.models,
)
scores = Node("scores", _all_scores, takes=[column_profile, trained], queries=["scores"], makes=["scores"])
scored_accounts = Node("scored_accounts", takes=[profile, inference, scores], reads=["history", *COMPLETING])
observed_profit = Node(
    "observed_profit",
    describe_profit,
    takes=[profile],
    queries=["profit_runs", "profit_moments", "median_runs", "loose_runs", "profit_parts", "finer_profit_runs"],
    makes=["profit_moments", "median_runs"],
    when=lambda job: job.columns.profit,
)
returns = Node("returns", scan_returns, queries=["returns", "segment_returns"])

NODES = [
    ended_accounts,
    *(first_rows, profile, column_profile, seen_accounts, history, inference, inferred_accounts),
    *(ending_grid, projected_accounts, trained, scores, scored_accounts, observed_profit, returns),
]
