"""The steps from a job's [rules] and [fairness] sections to the tables that their marts select from."""

from dataclasses import dataclass, replace

import numpy as np

from sqlcut.job.models import Fairness
from sqlcut.models import Trained
from sqlcut.models.glm import FitError
from sqlcut.plan.binding import Plan
from sqlcut.rules import decisions, special_purpose
from sqlcut.rules.estimation import fit_rule
from sqlcut.rules.setting import Setting, bind
from sqlcut.rules.splits import SplitResult, repeat

_PROGRESS_REPORTS = 10
_TROUBLES = {
    "out_of_time": "ran out of time before its last step, so another run may find another rule. Raise "
    "rules.max_seconds, or lower rules.steps or rules.sample_rows.",
    "not_converged": "did not converge. Raise the smallest of rules.shrinkages or rules.bandwidths.",
}


@dataclass(frozen=True)
class RuleRow:
    rule: str
    method: str
    score_sql: str
    cutoff_sql: str
    fitted_accounts: int | None
    steps: int | None
    bandwidth: float | None
    shrinkage: float | None
    splits: int
    status: str
    premium: float | None = None


def run(plan: Plan, trained: Trained | None) -> list[str]:
    fairness = plan.job.fairness or Fairness()
    group = fairness.special_purpose_group
    if group:
        group = f"coalesce(cast({plan.expression(group, 'fairness.special_purpose_group', 'flag')} as boolean), false)"
    marts: list[str] = []
    measured = decisions.chosen_cutoffs(plan) if plan.protected else []
    if plan.job.rules:
        setting = bind(plan, plan.job.rules, trained)
        rules = [_fitted(plan, setting, method) for method in dict.fromkeys(setting.rules.methods)]
        marts.append("rules")
        if setting.rules.splits:
            _study(plan, setting)
            marts.append("rule_performance")
        if group:
            rules += _programmes(plan, setting, fairness, group, rules)
            marts.append("special_purpose")
        plan.database.put("fitted_rules", RuleRow, rules)
        measured = [*(_decision(plan, setting, rule) for rule in rules), *measured]
    if not measured:
        plan.warn("No cut-off was chosen, so there is no table fairness.")
        return marts
    plan.progress("Measuring each rule")
    decisions.measure(plan, measured, group)
    if plan.job.rules:
        _warn_of_unseen_rows(plan)
    if plan.protected:
        decisions.compare_groups(plan, fairness)
        marts.append("fairness")
    return marts


def _fitted(plan: Plan, setting: Setting, method: str) -> RuleRow:
    rules, name, size = setting.rules, setting.rule_name(method), len(setting.cutoff)
    steps = rules.steps_for(size)
    plan.progress(f"Fitting the rule {name}")

    def progress(step: int) -> None:
        if step % max(steps // _PROGRESS_REPORTS, 1) == 0:
            plan.progress(f"Annealing: step {step:,} of {steps:,}")

    rule = fit_rule(method, setting.applicants(np.arange(size)), rules, rules.seed, progress)
    is_sampled = method != "per_loan" and size < setting.totals.accounts
    if is_sampled:
        plan.warn(
            f"rules: fitted to a seeded sample of {size:,} of the {setting.totals.accounts:,} training rows, and "
            "measured on all of them. Raise rules.sample_rows to fit to more."
        )
    if rule.status != "ok":
        plan.warn(f"rules: {name} {_TROUBLES[rule.status]}")
    if rule.coefficients is not None and not (rules.splits or plan.columns["holdout"]):
        plan.warn(f"rules: {name} is judged on the rows it was fitted to, which flatters it. Set rules.splits.")
    status = "mean_payoffs" if setting.stakes.are_means else "sampled" if is_sampled else "ok"
    return RuleRow(
        rule=name,
        method=method,
        score_sql=setting.score_sql(rule.coefficients),
        cutoff_sql=setting.stakes.cutoff_sql(fixed=rule.fixed_cutoff),
        fitted_accounts=None if method == "per_loan" else size,
        steps=rule.steps,
        bandwidth=rule.bandwidth,
        shrinkage=rule.shrinkage,
        splits=rules.splits,
        status=status if rule.status == "ok" else rule.status,
    )


def _study(plan: Plan, setting: Setting) -> None:
    results: list[SplitResult] = []
    failures, splits = [], setting.rules.splits
    for done, found in enumerate(repeat(setting.relearn, setting.rows.is_bad, setting.base, setting.rules), 1):
        if isinstance(found, FitError):
            failures.append(found)
        else:
            results += found
        if done % max(splits // _PROGRESS_REPORTS, 1) == 0:
            plan.progress(f"Repeated splits: {done:,} of {splits:,}")
    if failures:
        plan.warn(
            f"rule_performance leaves out {len(failures)} of {splits} splits. In the first, the model {failures[0]}"
        )
    for method, status in sorted({(result.method, result.status) for result in results if result.status != "ok"}):
        plan.warn(f"rule_performance: in some splits {method} {_TROUBLES[status]}")
    plan.database.put("split_results", SplitResult, results)


def _programmes(plan: Plan, setting: Setting, fairness: Fairness, group: str, rules: list[RuleRow]) -> list[RuleRow]:
    """Each rule with a premium for the group. Its score is not refitted, so no one accepted before is rejected."""
    programmes, lowered = [], []
    for rule in rules:
        if rule.method == "fixed":
            continue
        plan.progress(f"Finding the special-purpose premium for {rule.rule}")
        accept_sql = _decision(plan, setting, rule).accept_sql
        premium = special_purpose.premium(plan, setting, fairness, group, rule.score_sql, accept_sql)
        name = f"{rule.rule}_special_purpose"
        programmes.append(special_purpose.Programme(rule.rule, name, group, fairness.target_ratio, premium))
        lowered.append(replace(rule, rule=name, cutoff_sql=setting.stakes.cutoff_sql(group, premium), premium=premium))
    plan.database.put("programmes", special_purpose.Programme, programmes)
    return lowered


def _decision(plan: Plan, setting: Setting, rule: RuleRow) -> decisions.Decision:
    accept_sql = f"{rule.score_sql} > {rule.cutoff_sql}"
    source, scenario = str(setting.rules.model or setting.rules.score), plan.scenarios[setting.scenario].name
    return decisions.Decision(rule.rule, "per_loan", source, scenario, setting.scenario, accept_sql, setting.known_sql)


def _warn_of_unseen_rows(plan: Plan) -> None:
    unseen = plan.database.value("select sum(usable_accounts - accounts) from decision_counts where decision = 0")
    if unseen:
        plan.warn(f"rules: {unseen:,} rows lack a probability or one of the four payoffs, and are left out.")
