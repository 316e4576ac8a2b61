"""Fitting the job's per-loan rules, studying them over repeated splits, and adding a special-purpose premium."""

from dataclasses import dataclass, replace

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.job.models import Fairness
from sqlcut.job.warning_codes import About
from sqlcut.models.glm import FitError
from sqlcut.models.training import Trained
from sqlcut.rule.parts import Score
from sqlcut.strategy import decisions
from sqlcut.strategy.per_loan import special_purpose
from sqlcut.strategy.per_loan.estimation import fit_rule
from sqlcut.strategy.per_loan.limiting import Limiter, limiter_of, shifted_sql
from sqlcut.strategy.per_loan.setting import Setting, bind
from sqlcut.strategy.per_loan.splits import SplitResult, repeat

_PROGRESS_REPORTS = 10
_DOUBLINGS, _HALVINGS = 6, 7
_TROUBLES = {
    "out_of_time": "ran out of time before its last step, so another run may find another rule. Raise "
    "rules.max_seconds, or lower rules.steps or rules.sample_rows.",
    "not_converged": "did not converge. Raise the smallest of rules.shrinkages or rules.bandwidths.",
    "infeasible": "cannot be shifted to meet the constraints, and is measured as it was fitted.",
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
    shift: float | None = 0.0
    """None if no shift meets the limits."""


def fit_rules(run: Run, profile: Profile, trained: Trained | None) -> list[decisions.Decision]:
    settings = run.plan.job.rules
    assert settings
    setting = bind(run, settings, trained)
    limiter = limiter_of(run, setting, run.plan.job.constraints) if run.plan.job.constraints else None
    rules = [_limited(limiter, _fitted(run, setting, method)) for method in dict.fromkeys(settings.methods)]
    if settings.splits:
        _study(run, setting, limiter)
    if run.plan.job.fairness and (group := decisions.special_purpose_group(run.plan)):
        rules += _programmes(run, setting, limiter, run.plan.job.fairness, group, rules)
    rules = [_published(run, rule) for rule in rules]
    run.put("fitted_rules", RuleRow, rules)
    return [_decision(run, setting, rule) for rule in rules]


def _fitted(run: Run, setting: Setting, method: str) -> RuleRow:
    rules, name, size = setting.rules, setting.rule_name(method), len(setting.cutoff)
    steps = rules.steps_for(size)
    run.progress(f"Fitting the rule {name}")

    def progress(step: int) -> None:
        if step % max(steps // _PROGRESS_REPORTS, 1) == 0:
            run.progress(f"Annealing: step {step:,} of {steps:,}")

    rule = fit_rule(method, setting.applicants(np.arange(size)), rules, rules.seed, progress)
    is_sampled = method != "per_loan" and size < setting.totals.accounts
    if is_sampled:
        _warn(
            run,
            "fitted_to_sample",
            f"rules: fitted to a seeded sample of {size:,} of the {setting.totals.accounts:,} training rows, and "
            "measured on all of them. Raise rules.sample_rows to fit to more.",
        )
    if rule.status != "ok":
        _warn(run, "rule_not_fitted", f"rules: {name} {_TROUBLES[rule.status]}", name)
    if rule.coefficients is not None and not (rules.splits or run.plan.columns["holdout"]):
        _warn(
            run,
            "judged_in_sample",
            f"rules: {name} is judged on the rows it was fitted to, which flatters it. Set rules.splits.",
            name,
        )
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


def _study(run: Run, setting: Setting, limiter: Limiter | None) -> None:
    results: list[SplitResult] = []
    failures, splits = [], setting.rules.splits
    shift_of = limiter.shift_of_part if limiter else None
    for done, found in enumerate(
        repeat(setting.relearn, setting.rows.is_bad, setting.base, setting.rules, shift_of), 1
    ):
        if isinstance(found, FitError):
            failures.append(found)
        else:
            results += found
        if done % max(splits // _PROGRESS_REPORTS, 1) == 0:
            run.progress(f"Repeated splits: {done:,} of {splits:,}")
    if failures:
        _warn(
            run,
            "rule_not_fitted",
            f"rule_performance leaves out {len(failures)} of {splits} splits. In the first, the model {failures[0]}",
        )
    for method, status in sorted({(result.method, result.status) for result in results if result.status != "ok"}):
        _warn(run, "rule_not_fitted", f"rule_performance: in some splits {method} {_TROUBLES[status]}")
    run.put("split_results", SplitResult, results)


def _programmes(
    run: Run, setting: Setting, limiter: Limiter | None, fairness: Fairness, group: str, rules: list[RuleRow]
) -> list[RuleRow]:
    """Each rule with a premium for the group. Its score is not refitted, so only a limit can cost anyone a loan."""
    programmes, lowered = [], []
    for rule in rules:
        if rule.method == "fixed":
            continue
        run.progress(f"Finding the special-purpose premium for {rule.rule}")
        helped = _with_premium(run, setting, limiter, fairness, group, rule)
        premium = helped.premium or 0.0
        is_feasible = helped.shift is not None
        programmes.append(
            special_purpose.Programme(rule.rule, helped.rule, group, fairness.target_ratio, premium, is_feasible)
        )
        lowered.append(helped)
    run.put("programmes", special_purpose.Programme, programmes)
    return lowered


def _with_premium(
    run: Run, setting: Setting, limiter: Limiter | None, fairness: Fairness, group: str, rule: RuleRow
) -> RuleRow:
    """A premium can break a limit, and the shift that mends this can miss the target. Then a larger one is sought."""

    def needed(at: RuleRow) -> float:
        return special_purpose.premium(run, setting, fairness, group, rule.score_sql, at.shift or 0.0)

    def paying(premium: float) -> RuleRow:
        cutoff_sql = setting.stakes.cutoff_sql(group, premium)
        return _limited(
            limiter, replace(rule, rule=f"{rule.rule}_special_purpose", cutoff_sql=cutoff_sql, premium=premium)
        )

    def reaching(premium: float) -> RuleRow | None:
        found = paying(premium)
        return found if found.shift is not None and needed(found) <= premium else None

    low = needed(rule)
    first = paying(low)
    if first.shift in (rule.shift, None) or needed(first) <= low:
        return first
    high = needed(first)
    for _ in range(_DOUBLINGS):
        if best := reaching(high):
            break
        low, high = high, 2 * high
    else:
        return first
    for _ in range(_HALVINGS):
        middle = float(f"{(low + high) / 2:.6g}")
        if found := reaching(middle):
            best, high = found, middle
        else:
            low = middle
    return best


def _limited(limiter: Limiter | None, rule: RuleRow) -> RuleRow:
    if not limiter:
        return rule
    limiter.run.progress(f"Holding the rule {rule.rule} to the constraints")
    return replace(rule, shift=limiter.shift(rule.score_sql, rule.cutoff_sql, rule.shift or 0.0))


def _published(run: Run, rule: RuleRow) -> RuleRow:
    """The rule with its shift in its cut-off."""
    if rule.shift is not None:
        return replace(rule, cutoff_sql=shifted_sql(rule.cutoff_sql, rule.shift))
    _warn(
        run,
        "infeasible",
        f"rules: no shift of {rule.rule}'s cut-offs meets all the constraints. Loosen them.",
        rule.rule,
    )
    return replace(rule, status="infeasible")


def _warn(run: Run, code: str, message: str, rule: str | None = None) -> None:
    """It does not stand against the chosen cut-offs."""
    run.warn(code, message, is_of_chosen=False, about=About(option=rule))


def _decision(run: Run, setting: Setting, rule: RuleRow) -> decisions.Decision:
    passing = run.plan.passing()
    seen_sql = f"({setting.known_sql} or not ({' and '.join(passing)}))" if passing else setting.known_sql
    source, scenario = str(setting.rules.model or setting.rules.score), run.plan.scenarios[setting.scenario].name
    whole = replace(run.plan.rule_on(Score(source, rule.score_sql)), cutoff_sql=rule.cutoff_sql)
    return decisions.Decision(
        rule.rule,
        "per_loan",
        source,
        scenario,
        setting.scenario,
        whole.accept_sql,
        seen_sql,
        rule.shift is not None,
        whole=whole,
    )
