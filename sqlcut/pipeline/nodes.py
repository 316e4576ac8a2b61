"""Every node that needs more than its SQL file says: the Python steps, and when a job wants each published table.

The order of a run follows from what each node reads. Steps that do not depend on each other keep this list's order,
and so do their warnings and the tables of the manifest.
"""

import importlib
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from sqlcut.cutoffs.buckets import bucket
from sqlcut.cutoffs.census import Census, check_first_rows, take_census
from sqlcut.cutoffs.exclusions import count_exclusions
from sqlcut.cutoffs.predicates import write_predicates
from sqlcut.cutoffs.profit import describe_profit, scan_returns
from sqlcut.cutoffs.search import search
from sqlcut.cutoffs.warnings import warn_of_results
from sqlcut.db.graph import Deferred, Graph, Node
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.job.schema import Job
from sqlcut.outputs.alerts import gather_warnings, raise_alerts, read_previous_cutoffs
from sqlcut.outputs.audits import audit
from sqlcut.outputs.files import close_files, open_files, write_macros
from sqlcut.outputs.manifest import describe_run
from sqlcut.plan.column_profile import profile_columns, with_ranges
from sqlcut.plan.context import Run
from sqlcut.plan.inference import Inference
from sqlcut.plan.profiling import Profile
from sqlcut.plan.scores import Score

if TYPE_CHECKING:
    from sqlcut.models.training import Trained


def _stage_seen(run: Run, census: Census) -> None:
    run.build("seen_accounts")


def _all_scores(
    run: Run, census: Census, column_profile: Profile, inference: Inference | None, trained: "Trained | None"
) -> list[Score]:
    """From here on, a trained score is a score like any other."""
    scores = [*with_ranges(run.plan.given_scores, column_profile), *(trained.scores if trained else [])]
    run.build("scores", scores=scores)
    run.build("scored_accounts", scores=scores)
    run.progress(f"Binning {census.rows:,} rows")
    return scores


def _loading(modules: str) -> Callable[[Run], object]:
    return lambda run: [importlib.import_module(name) for name in modules.split()]


def _allocates(job: Job) -> bool:
    return bool(job.constraints and job.columns.segments)


def _fitted(job: Job) -> set[str]:
    return {name for name in methods_of(job) if METHODS[name].is_fitted}


MARTS = [
    *map(Node, ("cutoffs", "profit_curve", "strategy_table", "score_quality", "segment_stats", "exclusions")),
    *map(Node, ("default_curve", "acceptance_sets")),
    Node("holdout_curve", when=lambda job: job.columns.holdout),
    Node("fits", when=_fitted),
    Node("fitted_curves", when=lambda job: _fitted(job) - {"roc_tangent"}),
    Node("allocation", when=_allocates),
    Node("segment_gains", when=lambda job: job.columns.segments),
    Node("waterfall", when=lambda job: job.knockouts),
    Node("refer_bands", when=lambda job: job.refer),
    Node("matrix", when=lambda job: job.matrix),
    Node("matrix_summary", when=lambda job: job.matrix),
    Node("pricing", when=lambda job: job.pricing),
    Node("stress", when=lambda job: job.stress),
    Node("stability", when=lambda job: job.columns.period),
    Node("vintages", when=lambda job: job.maturity and job.maturity.went_bad),
    Node("emergence", when=lambda job: job.maturity and job.maturity.went_bad),
    Node("reject_sensitivity", when=lambda job: job.rejects),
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
    Node("alerts", when=lambda job: job.alerts),
    Node("warnings"),
]

_EVERY_MART = " ".join(mart.name for mart in MARTS)
_SAMPLING = "row_count sampled_rows sample_size crowded_tickets sampled_groups ungrouped_rows"
_REFINING = """
    score_bins running running_bins curve_points candidates winners near_optimal coarse_bins training_curves curve_bins
    open_bins open_summary splits windows slots window_cells open_cells branches
    open_rows split_rows sums_above parts finer_score_bins
"""
STEPS = [
    # The first scans need neither numpy nor scipy, so these load beside them. Only one thread may import scipy.
    Node("numpy", _loading("sqlcut.cutoffs.estimates numpy.ma numpy.random"), reads="census", is_light=True),
    Node("solver", _loading("scipy.optimize"), reads="numpy", when=_allocates, is_light=True),
    Node("first_rows", check_first_rows, "segment_values"),
    Node(
        "census",
        take_census,
        "source_counts common_values census_cells census segments segment_ids findings row_faults repeated_ids spread",
        reads="first_rows",
        makes="census_cells census segments",
    ),
    Node("column_profile", profile_columns, "column_values label_counts", reads="census"),
    Node(
        "seen_accounts",
        _stage_seen,
        "seen_accounts",
        makes="seen_accounts",
        when=lambda job: job.maturity or job.rejects,
    ),
    Node(
        "history",
        Deferred("sqlcut.outcomes.history:read_history"),
        "history shares_seen",
        holds="young_days",
        makes="history ladders shares_seen",
        when=lambda job: job.maturity,
    ),
    Node(
        "inference",
        Deferred("sqlcut.outcomes.inference:infer", "census history"),
        "spread risk_cells",
        reads="shares_seen",
        makes="expected_bads",
        when=lambda job: job.infers,
    ),
    Node(
        "trained",
        Deferred("sqlcut.models.training:train", "census"),
        f"class_totals {_SAMPLING} sample_rows design_rows unknown_values plane_cells "
        "risk_reward_check risk_reward_lead",
        reads="solver",
        makes="fitted_coefficients fitted_parts fitted_scores fitted_plane",
        when=lambda job: job.models,
    ),
    Node("scores", _all_scores, "scores scored_accounts", reads="history shares_seen", makes="scores scored_accounts"),
    Node("files", open_files),
    Node(
        "observed_profit",
        describe_profit,
        "profit_runs profit_moments median_runs loose_runs profit_parts finer_profit_runs",
        makes="profit_moments median_runs",
        when=lambda job: job.columns.profit,
    ),
    Node("returns", scan_returns, "returns segment_returns"),
    Node(
        "grids",
        bucket,
        "spread buckets first_bins unranked_totals",
        reads="seen_accounts",
        makes="first_bins unranked_totals",
    ),
    Node(
        "partial_scores",
        count_exclusions,
        "binned_accounts findings row_faults",
        reads="accounts scored_accounts",
        makes="left_out_rows",
    ),
    Node(
        "compared_samples",
        Deferred("sqlcut.policy.delong:draw_samples", "census scores partial_scores"),
        _SAMPLING,
        when=lambda job: job.compare,
    ),
    Node(
        "auc_tests",
        Deferred("sqlcut.policy.delong:compare_areas", "scores compared_samples"),
        makes="auc_tests",
        when=lambda job: job.compare,
        is_light=True,
    ),
    Node("unranked_curves", when=lambda job: job.counts_unranked),
    Node("stress_states", when=lambda job: job.stress),
    Node(
        "search",
        search,
        f"{_REFINING} stressed_points stressed_bins",
        holds="rival_bins",
        reads="left_out_rows shares_seen solver",
        makes="score_bins running curve_points stressed_points winners near_optimal proposals model_intervals "
        "allocation_bounds band_bounds",
        uses_up="first_bins",
    ),
    Node("binding_limits", when=lambda job: job.constraints),
    Node("predicates", write_predicates, reads="measured neighbours", makes="predicates", is_light=True),
    Node(
        "estimates",
        Deferred("sqlcut.cutoffs.estimates:estimate", "scores returns search inference"),
        "training_curves curve_bins",
        reads="numpy bands placed_cutoffs winners curve_points unranked_curves",
        makes="emp_fits uncertainty cautions luck_tests calibration model_fits model_curves",
        is_light=True,
    ),
    Node(
        "reject_sensitivities",
        Deferred("sqlcut.outcomes.rejects:vary_multiplier", "scores grids inference"),
        "reject_cells reject_bins training_curves curve_bins",
        reads="measured unranked_curves estimates",  # Both hold a curve's bins, so they take turns.
        makes="reject_sensitivities",
    ),
    Node(
        "past_choices",
        Deferred("sqlcut.outcomes.backtest:backtest", "census scores history"),
        "spread period_steps past_cells past_buckets",
        repeats="scores segments segment_members populations first_bins population_totals unranked_totals curves "
        f"{_REFINING} placed_cutoffs measured",
        holds="past_books buckets proposals model_intervals rival_bins",
        makes="period_steps past_choices",
    ),
    Node(
        "period_cells",
        Deferred("sqlcut.policy.stability:scan_periods", "census scores grids"),
        "period_cells",
        reads="period_edges",
        makes="period_cells",
    ),
    Node(
        "comparison",
        Deferred("sqlcut.policy.comparison:compare_scores", "census inference scores grids partial_scores"),
        "adopted_running pair_curves champions champion_rates pair_edges pair_cells pair_sums challenger_swaps",
        repeats="scores scored_accounts segments segment_members populations spread buckets first_bins "
        f"unranked_totals population_totals curves {_REFINING} bands areas",
        holds="pairs proposals model_intervals rival_bins",
        reads="shares_seen",
        makes="score_pairs pair_values challenger_swaps",
        when=lambda job: job.compare,
    ),
    Node(
        "knockout_sums",
        Deferred("sqlcut.policy.knockouts:count_knockouts", "census scores"),
        "knockout_cells knockout_sums",
        makes="knockout_sums",
        when=lambda job: job.knockouts,
    ),
    Node("reviews", when=lambda job: job.refer),
    Node(
        "staircases",
        Deferred("sqlcut.policy.matrix:find_staircases", "census scores"),
        "matrix_cells matrix_sums",
        makes="matrix_sums staircases accepted_cells",
        when=lambda job: job.matrix,
    ),
    Node("matrix_totals", when=lambda job: job.matrix),
    Node(
        "typical_points",
        Deferred("sqlcut.models.training:describe_typical", "trained"),
        reads="measured",
        holds="sampled_parts",
        makes="typical_points",
    ),
    Node("split_gains", when=lambda job: job.columns.segments),
    Node("below_today", when=lambda job: "current" in methods_of(job)),
    Node("holdout_leads", when=lambda job: job.columns.holdout),
    Node("newest_periods", when=lambda job: job.columns.period and not job.maturity),
    Node("result_warnings", warn_of_results, "result_warnings"),
    Node(
        "joint_warnings",
        Deferred("sqlcut.policy.joint_warnings:warn_of_joint_rules"),
        reads="joint_rules",
        when=lambda job: _allocates(job) or job.refer or job.matrix,
    ),
    Node(
        "per_loan_rules",
        Deferred("sqlcut.rules.fitting:fit_rules", "census trained"),
        f"class_totals {_SAMPLING} sample_rows premium_needs",
        makes="fitted_rules split_results programmes",
        when=lambda job: job.rules,
    ),
    Node(
        "rule_decisions",
        Deferred("sqlcut.rules.decisions:measure_rules", "census inference scores per_loan_rules"),
        "chosen_cutoffs chosen_strategies cutoff_rules segment_thresholds group_sizes decision_sums "
        "class_factors decision_counts applied_rules applicant_counts",
        reads="shares_seen",
        makes="rule_decisions decision_counts applied_rules applicant_counts",
    ),
    Node(
        "group_warnings",
        Deferred("sqlcut.rules.decisions:warn_of_groups"),
        "groups_below_target",
        when=lambda job: job.columns.protected,
    ),
    Node(
        "previous_cutoffs",
        read_previous_cutoffs,
        makes="previous_cutoffs",
        when=lambda job: job.alerts and job.alerts.cutoff_moved,
    ),
    Node("raised_alerts", raise_alerts, reads="alerts", when=lambda job: job.alerts),
    Node(
        "all_warnings",
        gather_warnings,
        reads="column_profile result_warnings knockout_sums joint_warnings group_warnings raised_alerts",
        makes="run_warnings",
    ),
    Node("sum_audits", audit, "totals_reconcile monotone_counts ordered_bins", is_light=True),
    Node("waterfall_audit", audit, "waterfall_adds_up", when=lambda job: job.knockouts, is_light=True),
    Node("table_audits", audit, "unique_keys finite_numbers", reads=_EVERY_MART, is_light=True),
    Node("macros", write_macros, "stored_totals stored_bins", is_light=True),
    Node("table_files", close_files, reads=f"{_EVERY_MART} macros", is_light=True),
    Node(
        "manifest",
        describe_run,
        "summary",
        reads="reject_sensitivity backtest segment_gains allocation waterfall refer_bands matrix_summary",
    ),
]


def graph() -> Graph:
    written = [replace(mart, reads="files") for mart in MARTS]
    return Graph([*STEPS, *written], given=("publication", "source"))
