"""Per-loan rules, and what every rule does to each protected group."""

from typing import TYPE_CHECKING

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import SAMPLING, inference, profile, scores, trained
from sqlcut.strategy.decisions import Decision, measure_rules, warn_of_groups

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
rule_decisions = Node(
    "rule_decisions",
    measure_rules,
    takes=[profile, inference, scores, per_loan_rules],
    queries=[
        *("chosen_cutoffs", "chosen_strategies", "cutoff_rules", "segment_thresholds", "group_sizes"),
        *("decision_sums", "class_factors", "decision_counts", "applied_rules", "applicant_counts"),
    ],
    reads=["shares_seen"],
    makes=["rule_decisions", "decision_counts", "applied_rules", "applicant_counts"],
)
group_warnings = Node(
    "group_warnings", warn_of_groups, queries=["groups_below_target"], when=lambda job: job.columns.protected
)

NODES = [per_loan_rules, rule_decisions, group_warnings]
