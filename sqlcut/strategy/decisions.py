"""Measuring decision rules on every row, by running the very SQL that is published."""

from dataclasses import dataclass, replace

from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.plan import Plan
from sqlcut.book.profile import Profile
from sqlcut.book.rows import usable_rows
from sqlcut.db.database import Row
from sqlcut.errors import InputError
from sqlcut.job import limits
from sqlcut.job.models import Fairness
from sqlcut.job.warning_codes import About
from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Rule
from sqlcut.strategy.joint_warnings import warn_of_breach


@dataclass(frozen=True)
class Decision:
    rule: str
    rule_type: str
    score: str
    scenario: str
    scenario_id: int
    accept_sql: str
    seen_sql: str
    """Holds for the rows that the rule can judge."""
    is_feasible: bool = True
    decision: int = 0
    whole: Rule | None = None
    """Of a per-loan rule."""


def special_purpose_group(plan: Plan) -> str | None:
    sql = plan.resolved.get("fairness.special_purpose_group")
    return sql and f"coalesce(cast({sql} as boolean), false)"


def measure_rules(
    run: Run,
    profile: Profile,
    inference: Inference | None,
    scores: list[Score],
    per_loan_rules: list[Decision] | None,
    option_decisions: list[Decision] | None,
) -> None:
    """Count what each per-loan rule accepts and, where groups are compared, every cut-off that `apply` can use."""
    plan = run.plan
    tallied = [
        *(per_loan_rules or []),
        *(_chosen_strategies(run, scores) if plan.protected else []),
        *(option_decisions or []),
    ]
    decisions = [*tallied, *(_chosen_cutoffs(run, scores) if plan.protected else [])]
    if not decisions:
        run.warn("no_cutoff", "No cut-off was chosen, so there is no table fairness.")
    run.progress("Measuring each rule")
    extra = {f"attribute_{position}": sql for position, sql in enumerate(plan.protected.values())}
    first_tally = len(tallied)
    tallies = _cutoff_tallies(run, first_tally) if plan.protected else []
    if extra and (decisions or tallies):
        _require_few_groups(run, extra)
    extra["in_group"] = special_purpose_group(plan) or "false"
    for position, decision in enumerate(decisions):
        extra |= {f"is_seen_{position}": decision.seen_sql, f"is_accepted_{position}": f"({decision.accept_sql})"}
    for score_id in sorted({row["score_id"] for row in tallies}):
        extra[f"ranking_{score_id}"] = run.render("macros/rules/ranking_score", score=scores[score_id]).strip()
    run.put("rule_decisions", Decision, [replace(d, decision=position) for position, d in enumerate(decisions)])
    staged = run.render("macros/applicant_rows", extra=extra) if plan.protected else usable_rows(run, extra)
    run.build("decision_sums", staged=staged, decisions=decisions, tallies=tallies)
    run.build("class_factors")
    run.build("decision_counts", decisions=decisions)
    if plan.protected:
        run.build("applied_rules")
        run.build("applicant_counts", tally_count=first_tally + len(tallies))
    unseen = per_loan_rules and run.value("decision_counts", "sum(usable_accounts - accounts) filter (decision = 0)")
    if unseen:
        run.warn(
            "rows_left_out", f"rules: {unseen:,} rows lack a probability or one of the four payoffs, and are left out."
        )
    if per_loan_rules and plan.job.constraints:
        _warn_of_breaches(run, per_loan_rules)


def _warn_of_breaches(run: Run, per_loan_rules: list[Decision]) -> None:
    totals = run.database.rows(run.render("macros/rules/rule_totals", counts=run.ref("decision_counts")))
    breaches = {row["decision"]: row["breach"] for row in totals if row["is_holdout"]}
    for position, decision in enumerate(per_loan_rules):
        if decision.is_feasible and (breach := breaches.get(position)):
            warn_of_breach(
                run, f"the per-loan rule {decision.rule}", breach, About(decision.score, option=decision.rule)
            )


def _chosen_cutoffs(run: Run, scores: list[Score]) -> list[Decision]:
    has_score = {score.name: f"coalesce({run.plan.counted_sql(score)}, false)" for score in scores}
    return [
        Decision(rule_type="cutoff", seen_sql=has_score[row["score"]], **row) for row in run.fetch("chosen_cutoffs")
    ]


def _chosen_strategies(run: Run, scores: list[Score]) -> list[Decision]:
    by_name, matrix = {score.name: score for score in scores}, run.plan.job.matrix
    decisions = []
    for row in run.fetch("chosen_strategies"):
        names = [matrix.rows, matrix.columns] if matrix and row["rule_type"] == "matrix" else [row["score"]]
        decisions.append(
            Decision(seen_sql=f"coalesce({run.plan.counted_sql(*map(by_name.__getitem__, names))}, false)", **row)
        )
    return decisions


def _cutoff_tallies(run: Run, first_tally: int) -> list[Row]:
    """The different sets of cut-offs. Each costs the scan one sum, however many segments it has."""
    run.build("cutoff_rules", first_tally=first_tally)
    columns = "tally, score_id, is_today, segmentation, book_threshold"
    tallies = run.database.rows(f"select distinct {columns} from {run.ref('cutoff_rules')} order by tally")
    run.build("segment_thresholds", tallies=tallies)
    return tallies


def warn_of_groups(run: Run) -> None:
    fairness = run.plan.job.fairness or Fairness()
    for row in run.fetch("groups_below_target"):
        whose = "the chosen whole-book cut-offs" if row["is_signed"] else "the job's other rules"
        under = (
            f"the option {row['option']}" if row["option"] and not row["is_signed"] else f"{row['rules']} of {whose}"
        )
        segment_by = None if row["segment_by"] == "all" else row["segment_by"]
        rule = row["rule"] + (f" by {row['segment_by']}" if row["segment_by"] != "all" else "")
        among = "all applicants" if row["is_of_all"] else "those that the rule can judge"
        run.warn(
            "adverse_impact",
            f'The adverse-impact ratio by "{row["attribute"]}" is below {fairness.target_ratio:g} under {under}, '
            f"and as low as {row['adverse_impact_ratio']:.3f} for {row['protected_group'][:60]!r} "
            f"({rule}, {row['score']}, {row['scenario']}; among {among}{' in the holdout' * row['is_holdout']}). "
            f"See the table {'applicant_fairness' if row['is_of_all'] else 'fairness'}.",
            is_of_chosen=row["is_signed"],
            about=About(row["score"], segment_by, option=row["option"]),
        )


def _require_few_groups(run: Run, extra: dict[str, str]) -> None:
    [sizes] = run.fetch("group_sizes", staged=usable_rows(run, extra))
    faults = [
        f'columns.protected: "{name}" has {size:,} values, and the limit is {limits.PROTECTED_GROUPS}. '
        "Band them in SQL."
        for name, size in zip(run.plan.protected, sizes.values(), strict=True)
        if size > limits.PROTECTED_GROUPS
    ]
    if faults:
        raise InputError(*faults)
