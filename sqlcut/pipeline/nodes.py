"""The analysis of a run, in its one order: stage, reduce, fit, build the marts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlcut.cutoffs import census
from sqlcut.cutoffs.assessing import assess
from sqlcut.cutoffs.books import scan_returns
from sqlcut.cutoffs.proposing import Proposer
from sqlcut.cutoffs.warnings import warn_of_results
from sqlcut.db.marts import Marts
from sqlcut.job.methods import METHODS
from sqlcut.plan.binding import Plan
from sqlcut.plan.scores import Score

if TYPE_CHECKING:
    from sqlcut.models import Trained

CORE_MARTS = (
    *("cutoffs", "profit_curve", "strategy_table", "score_quality", "segment_stats", "exclusions"),
    *("default_curve", "acceptance_sets"),
)


@dataclass(frozen=True)
class WarningRow:
    number: int
    message: str


def fitted_methods(methods: list[str]) -> list[str]:
    return [name for name in methods if METHODS[name].module in ("parametric", "kernel") or name == "roc_tangent"]


def analyse(plan: Plan, marts: Marts) -> None:
    job, database = plan.job, plan.database
    plan.progress("Counting rows")
    census.take_census(plan)
    trained = _train(plan)

    plan.progress(f"Binning {plan.rows:,} rows")
    if plan.columns["profit"]:
        census.describe_profit(plan)
    proposer = Proposer(plan, scan_returns(plan))
    proposer.binning.bucket()
    census.count_exclusions(plan)
    proposer.search()
    if job.constraints and plan.segmentations:
        from sqlcut.cutoffs.allocation import allocate

        allocate(plan, proposer, job.constraints)

    plan.progress("Measuring cut-offs")
    database.side_by_side(proposer.measure, lambda db: db.build("measure/bands"), lambda db: db.build("measure/areas"))
    assess(plan, proposer)
    if job.constraints:
        database.build("policy/binding_limits")
    fitted = fitted_methods(proposer.methods)
    asked = {
        "holdout_curve": plan.columns["holdout"],
        "fits": fitted,
        "fitted_curves": set(fitted) - {"roc_tangent"},
        "allocation": job.constraints and plan.segmentations,
        "pricing": job.pricing,
        "stress": job.stress,
    }
    marts.build(*CORE_MARTS, *(name for name in asked if asked[name]), methods=proposer.methods, fitted=fitted)
    database.view("cutoffs", "select * from published.cutoffs")
    warn_of_results(plan)

    if plan.columns["period"]:
        from sqlcut.policy.stability import scan_periods

        scan_periods(plan, proposer.binning.grids)
        marts.build("stability")
    if job.compare:
        from sqlcut.policy.comparison import compare_scores

        compare_scores(plan, job.compare, proposer.binning.grids)
        marts.build("model_value", "score_comparison")
    if job.compare or "current" in proposer.methods:
        marts.build("swap_sets")
    if trained:
        marts.build(*trained.marts)
    if job.rules or plan.protected:
        from sqlcut import rules

        marts.build(*rules.analyse(plan, trained))


def publish_warnings(plan: Plan, marts: Marts) -> None:
    plan.database.put("run_warnings", WarningRow, [WarningRow(*pair) for pair in enumerate(plan.warnings, 1)])
    marts.build("warnings")


def _train(plan: Plan) -> "Trained | None":
    """Fit the job's models. From here on, each of their scores is a score like any other."""
    if not plan.job.models:
        return None
    from sqlcut.models import train

    trained = train(plan)
    plan.scores += [Score(score.name, f"({score.sql})", kind=score.kind) for score in trained.scores]
    plan.stage()
    return trained
