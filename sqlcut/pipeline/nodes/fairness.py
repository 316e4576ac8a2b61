"""What every rule accepts, and what it does to each protected group."""

from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import COMPLETING, inference, profile, scores
from sqlcut.pipeline.nodes.options import option_rules
from sqlcut.pipeline.nodes.rules import per_loan_rules
from sqlcut.strategy.decisions import measure_rules, warn_of_groups
from sqlcut.strategy.options.fairness import decisions_of

option_decisions = Node(
    "option_decisions",
    decisions_of,
    takes=[option_rules],
    makes=["option_decisions"],
    when=lambda job: job.columns.protected,
)
rule_decisions = Node(
    "rule_decisions",
    measure_rules,
    takes=[profile, inference, scores, per_loan_rules, option_decisions],
    queries=[
        *("chosen_cutoffs", "chosen_strategies", "cutoff_rules", "segment_thresholds", "group_sizes"),
        *("decision_sums", "class_factors", "decision_counts", "applied_rules", "applicant_counts"),
    ],
    reads=COMPLETING,
    makes=["rule_decisions", "decision_counts", "applied_rules", "applicant_counts"],
)
group_warnings = Node(
    "group_warnings", warn_of_groups, queries=["groups_below_target"], when=lambda job: job.columns.protected
)

NODES = [
    option_decisions,
    rule_decisions,
    Node("option_impacts", when=lambda job: job.columns.protected),
    group_warnings,
]
