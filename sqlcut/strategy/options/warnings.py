"""What must be said of the options that someone may sign: those of [options], and the recommended one."""

import math
from collections.abc import Iterator

from sqlcut.book.context import Run
from sqlcut.db.database import Row
from sqlcut.job.warning_codes import CODES, About
from sqlcut.rule.stored import Rule
from sqlcut.rule.words import in_full
from sqlcut.strategy.options.recommending import loses_on_holdout
from sqlcut.strategy.options.rules import OptionRule


def warn_of_options(run: Run, option_rules: list[OptionRule]) -> None:
    """What was said of a proposal of the job is not said again of the option that stands for it."""
    for row in run.fetch("signable_options"):
        option = option_rules[row["option_id"]]
        names = {option.option, option.stands_for} - {None, option.score if option.is_declared else None}
        said = {each.code for each in run.warnings if each.about.option in names}
        segment_by = None if option.segment_by == "all" else option.segment_by
        for code, finding in _doubts(row, option.rule, run.plan.job.cutoffs.min_accounts):
            if code not in said:
                message = f"The option {option.option} {finding}. {CODES[code].advice}"
                run.warn(code, message, is_of_chosen=False, about=About(option.score, segment_by, option=option.option))


def _doubts(row: Row, rule: Rule | None, min_accounts: int) -> Iterator[tuple[str, str]]:
    if row["status"] in ("infeasible", "no_cutoff"):
        yield row["status"], "has no cut-offs" + " that meet all the constraints" * (row["status"] == "infeasible")
    if not rule:
        return
    if row["status"] == "protected_score":
        yield "protected_score", "reads a protected attribute, so it is measured, but cannot be approved or applied"
    if row["breach"]:
        yield "breaks_limit", f"breaks a limit: {row['breach']}"
    elif row["holdout_breach"]:
        yield "breaks_limits_on_holdout", f"breaks a limit on the holdout: {row['holdout_breach']}"
    if row["may_keep_yardstick"] and loses_on_holdout(row):
        less = -row["holdout_profit_vs_today"]
        yield "worse_than_today_on_holdout", f"earns {less:,.0f} less than the yardstick on the holdout, beyond chance"
    if (row["holdout_added"] or 0) < -row["slack"] and row["holdout_inferred_share"] <= 0.5:
        yield "worse_on_holdout", f"earns {-row['holdout_added']:,.0f} less than rejecting all on the holdout"
    if row["is_luck"] and not row["is_hand_picked"]:
        yield "gain_is_luck", "earns more than one cut-off by no more than luck would"
    if 0 < row["lent_accounts"] < min_accounts:
        yield "few_accounts", f"rests on fewer than {min_accounts} accounts, and is likely to be noise"
    if row["inferred_share"] > 0.5:
        yield (
            "mostly_inferred",
            f"accepts bads of which {row['inferred_share']:.0%} are expected and have not been seen",
        )
    worst = rule.score.direction * row["worst_threshold"] if row["worst_threshold"] is not None else None
    if worst is not None and _loosest(rule) < row["worst_threshold"]:
        yield "unknown_outcomes", f"lends below any score that was ever accepted, {in_full(worst)}"


def _loosest(rule: Rule) -> float:
    cutoffs = [cutoff for cutoff in (rule.cutoff, *rule.segment_cutoffs.values()) if cutoff]
    ends = [end for cutoff in cutoffs for end in (cutoff.accept, cutoff.refer) if end is not None]
    return min((rule.score.direction * end for end in ends), default=math.inf)
