"""Whole strategies side by side, and the one to recommend."""

from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import COMPLETING, inference, profile, scores
from sqlcut.pipeline.nodes.cutoffs import READING_CURVES
from sqlcut.pipeline.nodes.rules import per_loan_rules
from sqlcut.pipeline.nodes.warnings import joint_warnings, result_warnings
from sqlcut.strategy.options.measuring import measure_options
from sqlcut.strategy.options.rules import write_rules
from sqlcut.strategy.options.warnings import warn_of_options

option_rules = Node(
    "option_rules",
    write_rules,
    takes=[scores, per_loan_rules],
    queries=["proposed_cutoffs", "proposed_matrices", *READING_CURVES],
    reads=["option_choices", "segments"],
    makes=["option_rules"],
)
option_figures = Node(
    "option_figures",
    measure_options,
    takes=[profile, inference, scores, option_rules],
    queries=[
        *("option_thresholds", "option_sums", "option_cells", "option_parts"),
        *("option_leads", "option_moments", "option_figures"),
    ],
    holds=["option_ends", "option_pairs"],
    reads=COMPLETING,
    makes=["option_figures", "option_verdicts"],
)
option_warnings = Node(
    "option_warnings",
    warn_of_options,
    takes=[option_rules],
    queries=["signable_options"],
    reads=[result_warnings, joint_warnings],
    makes=["option_doubts"],
)

NODES = [option_rules, option_figures, option_warnings]
