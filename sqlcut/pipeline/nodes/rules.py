"""Per-loan rules."""

from typing import TYPE_CHECKING

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import SAMPLING, profile, trained
from sqlcut.strategy.decisions import Decision

if TYPE_CHECKING:
    from sqlcut.models.training import Trained


def _fit_rules(run: Run, profile: Profile, trained: "Trained | None") -> list[Decision]:
    from sqlcut.strategy.per_loan.fitting import fit_rules  # It needs scipy.

    return fit_rules(run, profile, trained)


per_loan_rules = Node(
    "per_loan_rules",
    _fit_rules,
    takes=[profile, trained],
    queries=[*SAMPLING, "class_totals", "sample_rows", "premium_needs", "typical_endings"],
    makes=["fitted_rules", "split_results", "programmes"],
    when=lambda job: job.rules,
)

NODES = [per_loan_rules]
