"""Measuring decision rules on every row, by running the very SQL that is published."""

from dataclasses import dataclass, replace

from sqlcut.errors import InputError
from sqlcut.job.models import Fairness
from sqlcut.plan.binding import Plan

_MOST_GROUPS = 200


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
    decision: int = 0


def chosen_cutoffs(plan: Plan) -> list[Decision]:
    scores = {score.name: f"coalesce(isfinite({score.sql}), false)" for score in plan.scores}
    scenarios = [scenario.name for scenario in plan.scenarios]
    return [
        Decision(method, "cutoff", score, scenario, scenarios.index(scenario), accept_sql, scores[score])
        for method, score, scenario, accept_sql in plan.database.execute(
            plan.database.render("rules/chosen_cutoffs")
        ).fetchall()
    ]


def measure(plan: Plan, decisions: list[Decision], group_sql: str | None) -> None:
    """Build `decisions` and `decision_counts`."""
    attributes = list(plan.protected)
    extra = {f"attribute_{position}": sql for position, sql in enumerate(plan.protected.values())}
    if attributes:
        _require_few_groups(plan, attributes, extra)
    extra["in_group"] = group_sql or "false"
    for position, decision in enumerate(decisions):
        extra |= {f"is_seen_{position}": decision.seen_sql, f"is_accepted_{position}": f"({decision.accept_sql})"}
    context = {"decisions": decisions, "attributes": attributes}
    plan.scan("decision_sums", "rules/decision_sums", uses=(), staged=plan.staged(extra), **context)
    plan.database.build("rules/decision_counts", None, **context)
    plan.database.put("decisions", Decision, [replace(d, decision=position) for position, d in enumerate(decisions)])


def compare_groups(plan: Plan, fairness: Fairness) -> None:
    """Build `group_rates`, and warn of groups below the target."""
    plan.database.build("rules/group_rates", attributes=list(plan.protected), fairness=fairness)
    for row in plan.database.rows(plan.database.render("rules/groups_below_target")):
        plan.warn(
            f'The adverse-impact ratio by "{row["attribute"]}" is below {fairness.target_ratio:g} under {row["rules"]} '
            f"of the chosen rules, and as low as {row['ratio']:.3f} for {row['protected_group'][:60]!r}. "
            "See the table fairness."
        )


def _require_few_groups(plan: Plan, attributes: list[str], extra: dict[str, str]) -> None:
    plan.scan("group_sizes", "rules/group_sizes", staged=plan.staged(extra), attributes=attributes)
    sizes = plan.database.execute("select * from group_sizes").fetchall()[0]
    faults = [
        f'columns.protected: "{name}" has {size:,} values, and the limit is {_MOST_GROUPS}. Band them in SQL.'
        for name, size in zip(attributes, sizes, strict=True)
        if size > _MOST_GROUPS
    ]
    if faults:
        raise InputError(*faults)
