"""The doubts about each option. Those about the options of [options] and the recommended one are also warnings."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass

from sqlcut.book.context import Run
from sqlcut.db.database import Row
from sqlcut.job.models import Fairness
from sqlcut.job.schema import Job
from sqlcut.job.warning_codes import CODES, About
from sqlcut.rule.stored import Rule
from sqlcut.rule.words import in_full
from sqlcut.strategy.options.recommending import loses_on_holdout
from sqlcut.strategy.options.rules import OptionRule


@dataclass(frozen=True)
class OptionDoubts:
    option_id: int
    doubts: str | None
    """A JSON object of messages by code."""


def warn_of_options(run: Run, option_rules: list[OptionRule]) -> None:
    """Build `option_doubts`, so that an option which no one has chosen yet is not signed unwarned."""
    stored = []
    for row in run.fetch("signable_options"):
        option = option_rules[row["option_id"]]
        doubts = {
            code: f"The option {option.option} {finding}. {CODES[code].advice}"
            for code, finding in _doubts(row, option.rule, run.plan.job)
        }
        stored.append(OptionDoubts(option.option_id, json.dumps(doubts, ensure_ascii=False) if doubts else None))
        if (option.is_declared or row["is_recommended"]) and not option.is_yardstick:
            _warn(run, option, doubts)
    run.put("option_doubts", OptionDoubts, stored)


def _warn(run: Run, option: OptionRule, doubts: dict[str, str]) -> None:
    """What was said of a proposal of the job is not said again of the option that stands for it."""
    names = {option.option, option.stands_for} - {None, option.score if option.is_declared else None}
    said = {
        each.code
        for each in run.warnings
        if each.about.option in names and each.about.scenario in (None, option.scenario)
    }
    segment_by = None if option.segment_by == "all" else option.segment_by
    about = About(option.score, segment_by, option=option.option, scenario=option.scenario)
    for code in (code for code in doubts if code not in said):
        run.warn(code, doubts[code], is_of_chosen=False, about=about)


def _doubts(row: Row, rule: Rule | None, job: Job) -> Iterator[tuple[str, str]]:
    min_accounts, target_ratio = job.cutoffs.min_accounts, (job.fairness or Fairness()).target_ratio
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
    if row["exceptions_below"] is not None and _loosest(rule) < row["exceptions_below"]:
        yield "looser_than_today", "lends below today's cut-off, where accounts seem to have been booked by exception"
    # Every other option has a warning for each attribute.
    if row["is_yardstick"] and (ratio := row["adverse_impact_ratio"]) is not None and ratio < target_ratio:
        yield "adverse_impact", f"has an adverse-impact ratio of {ratio:.3f}, below {target_ratio:g}"


def _loosest(rule: Rule) -> float:
    cutoffs = [cutoff for cutoff in (rule.cutoff, *rule.segment_cutoffs.values()) if cutoff]
    ends = [end for cutoff in cutoffs for end in (cutoff.accept, cutoff.refer) if end is not None]
    return min((rule.score.direction * end for end in ends), default=math.inf)
