"""The published tables, in the manifest's order, and when a job wants each."""

from sqlcut.db.graph import Node
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.job.schema import Job
from sqlcut.pipeline.nodes.book import inference
from sqlcut.pipeline.nodes.given import promise
from sqlcut.pipeline.nodes.monitoring import monitored


def allocates(job: Job) -> bool:
    return bool(job.constraints and job.columns.segments)


def _fitted(job: Job) -> set[str]:
    return {name for name in methods_of(job) if METHODS[name].is_fitted}


MARTS = [
    *map(Node, ("cutoffs", "profit_curve", "strategy_table", "score_quality", "segment_stats", "exclusions")),
    *map(Node, ("default_curve", "acceptance_sets")),
    Node("options", takes=[inference]),
    Node("holdout_curve", when=lambda job: job.columns.holdout),
    Node("fits", when=_fitted),
    Node("fitted_curves", when=lambda job: _fitted(job) - {"roc_tangent"}),
    Node("allocation", when=allocates),
    Node("segment_gains", when=lambda job: job.columns.segments),
    Node("waterfall", when=lambda job: job.knockouts),
    Node("refer_bands", when=lambda job: job.refer),
    Node("matrix", when=lambda job: job.matrix),
    Node("matrix_summary", when=lambda job: job.matrix),
    Node("pricing", when=lambda job: job.pricing),
    Node("economics", when=lambda job: job.has_cash_flows),
    Node("plan", when=lambda job: job.plan),
    Node("stress", when=lambda job: job.stress),
    Node("stability", when=lambda job: job.columns.period),
    Node("calibration", when=lambda job: job.has_probabilities),
    Node("drift", when=lambda job: job.has_drift),
    Node("vintages", when=lambda job: job.maturity and job.maturity.went_bad),
    Node("emergence", when=lambda job: job.maturity and job.maturity.went_bad),
    Node("reject_sensitivity", takes=[inference], when=lambda job: job.rejects),
    Node("backtest", when=lambda job: job.backtest),
    Node("model_value", when=lambda job: job.compare),
    Node("score_comparison", when=lambda job: job.compare),
    Node("swap_sets", when=lambda job: job.compare or "current" in methods_of(job)),
    Node("model_coefficients", when=lambda job: job.models),
    Node("model_summary", when=lambda job: job.models),
    Node("model_scores", when=lambda job: job.models),
    Node("model_reasons", when=lambda job: job.models),
    Node("risk_reward_plane", when=lambda job: any(model.needs_gain for model in job.models.values())),
    Node("rules", when=lambda job: job.rules),
    Node("rule_performance", when=lambda job: job.rules and job.rules.splits),
    Node("special_purpose", when=lambda job: job.fairness and job.fairness.special_purpose_group),
    Node("fairness", when=lambda job: job.columns.protected, is_left_out_if_empty=True),
    Node("applicant_fairness", when=lambda job: job.columns.protected, is_left_out_if_empty=True),
    *(
        Node(name, takes=[monitored], only_with=promise, is_left_out_if_empty=True)
        for name in ("monitoring", "monitoring_by_age", "overrides")
    ),
    Node("alerts", when=lambda job: job.alerts),
    Node("warnings"),
]
