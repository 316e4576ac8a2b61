"""The steps that judge a run's results."""

from sqlcut.cutoffs.warnings import warn_of_results
from sqlcut.db.graph import Node
from sqlcut.job.methods import methods_of
from sqlcut.pipeline.nodes.marts import allocates
from sqlcut.strategy.joint_warnings import warn_of_joint_rules

result_warnings = Node("result_warnings", warn_of_results, queries=["result_warnings"])
joint_warnings = Node(
    "joint_warnings",
    warn_of_joint_rules,
    reads=["joint_rules"],
    when=lambda job: allocates(job) or job.refer or job.matrix,
)

NODES = [
    Node("split_gains", when=lambda job: job.columns.segments),
    Node("below_today", when=lambda job: "current" in methods_of(job)),
    Node("holdout_leads", when=lambda job: job.columns.holdout),
    Node("newest_periods", when=lambda job: job.columns.period and not job.maturity),
    result_warnings,
    joint_warnings,
]
