"""Measuring every option on the same accounts, and judging each against the yardstick and the simplest rival."""

import math
from dataclasses import dataclass

from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.profile import Profile
from sqlcut.book.rows import usable_rows
from sqlcut.db.database import Row
from sqlcut.errors import InputError
from sqlcut.job.option_list import deciding_scenario
from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Cutoff
from sqlcut.strategy.options.chances import chances_within_limits
from sqlcut.strategy.options.recommending import judge, rival_of
from sqlcut.strategy.options.rules import OptionRule


@dataclass(frozen=True)
class Placing:
    """How the accounts are sorted under an option: by a test of its own, or by thresholds on a score."""

    option_id: int
    test: str | None = None
    ranking: str | None = None
    knocked_out: str = "is_knocked_out"
    segmentation: int = -1
    book: tuple[float, float] | None = None
    test_down_to: float | None = None


@dataclass(frozen=True)
class SegmentEnds:
    option_id: int
    segmentation: int
    segment: str
    accept: float
    refer: float


@dataclass(frozen=True)
class OptionPair:
    option_id: int
    rival_id: int | None


@dataclass(frozen=True)
class Judgement:
    option_id: int
    is_recommended: bool
    verdict: str
    why: str
    is_luck: bool
    """What its extra cut-offs gain over one cannot be told from luck."""
    chance_within_limits: float | None


def measure_options(
    run: Run, profile: Profile, inference: Inference | None, scores: list[Score], option_rules: list[OptionRule]
) -> None:
    """Build `option_figures` and `option_verdicts`."""
    job = run.plan.job
    _count(run, option_rules)
    yardsticks = {each.scenario: each.option_id for each in option_rules if each.is_yardstick and each.is_measured}
    _pair(run, [OptionPair(each.option_id, yardsticks.get(each.scenario)) for each in option_rules if each.is_measured])
    run.build("option_figures")
    _refuse_empty_tests(run)
    chances, books = chances_within_limits(run, inference.usual_error if inference else 0.0), dict[str, list[Row]]()
    for row in run.rows("option_figures", "order by option_id"):
        books.setdefault(row["scenario"], []).append(row)
    rivals = [(row, rival_of(row, rows)) for rows in books.values() for row in rows]
    leads = {}
    if pairs := [OptionPair(row["option_id"], rival["option_id"]) for row, rival in rivals if rival]:
        _pair(run, pairs)
        leads = {row["option_id"]: row for row in run.rows("option_leads")}
    judgements = [
        Judgement(
            row["option_id"],
            found.verdict == "best" and scenario == deciding_scenario(job),
            found.verdict,
            found.why,
            found.is_luck,
            chances.get(row["option_id"]),
        )
        for scenario, rows in books.items()
        for row, found in zip(rows, judge(rows, leads, job.has_payoffs), strict=True)
    ]
    run.put("option_verdicts", Judgement, judgements)


def _refuse_empty_tests(run: Run) -> None:
    for row in run.rows("option_figures", "where test_accounts = 0"):
        raise InputError(
            f"options.{row['option']}.test has no accounts: no training row that its cut-offs decline passes down_to, "
            "so its cost cannot be told. Give a looser down_to. If the book holds only those who were lent to, add the "
            "declined, with [rejects]."
        )


def _pair(run: Run, pairs: list[OptionPair]) -> None:
    run.put("option_pairs", OptionPair, pairs)
    run.build("option_parts")
    run.build("option_leads")


def _count(run: Run, options: list[OptionRule]) -> None:
    """Build `option_cells`: the sums of the accounts whom every option treats alike."""
    extra, ends = dict[str, str](), list[SegmentEnds]()
    placings = [_placing(run, option, extra, ends) for option in options]
    run = run.using(placings=placings, is_binned=_are_in_bins(run, options))
    if not run.variables["is_binned"]:
        run.progress("Measuring the options")
        run.put("option_ends", SegmentEnds, ends)
        run.build("option_thresholds")
        run.build("option_sums", staged=usable_rows(run, extra))
    run.build("option_cells")


def _are_in_bins(run: Run, options: list[OptionRule]) -> bool:
    """One score's bins part the accounts as its cut-offs do, and hold all that a plain job needs."""
    job, measured = run.plan.job, [each for each in options if each.is_measured]
    return not measured or (
        len(job.score_names) == 1
        and all(each.kind in ("today", "cutoff", "refer") and not each.is_hand_picked for each in measured)
        and not any(limit.needs_exposure for limit in job.limits)
        and not job.has_new_knockouts
        and not any(each.test_share for each in options)
        and (job.counts_unranked or not _pays_for_unscored(run))
    )


def _pays_for_unscored(run: Run) -> bool:
    """Whether rejecting the accounts that have no score pays anything."""
    return any(scenario.pays_on_rejection for scenario in run.plan.scenarios) and bool(
        run.value("curves", "bool_or(all_applicants > applicants * (1 + 1e-12))")
    )


def _placing(run: Run, option: OptionRule, extra: dict[str, str], ends: list[SegmentEnds]) -> Placing:
    """It adds the columns that the scan needs to `extra`, and the segments' thresholds to `ends`."""
    plan, rule, number = run.plan, option.rule, option.option_id
    if not rule:
        return Placing(number, "not is_declined" if option.is_measured else "false")
    if rule.matrix or rule.cutoff_sql:
        extra[f"is_accepted_{number}"] = f"({rule.accept_sql})"
        return Placing(number, f"is_accepted_{number}")

    def thresholds(cutoff: Cutoff) -> tuple[float, float]:
        accept = math.inf if cutoff.accept is None else rule.score.direction * cutoff.accept
        return accept, accept if cutoff.refer is None else rule.score.direction * cutoff.refer

    ranking = f"ranking_{plan.job.score_names.index(rule.score.name)}"
    extra[ranking] = run.render("macros/rules/ranking_score", score=rule.score).strip()
    column = plan.segmentations.index(rule.segmentation) if rule.segmentation else -1
    ends += [SegmentEnds(number, column, label, *thresholds(own)) for label, own in rule.segment_cutoffs.items()]
    knocked_out = "is_knocked_out" + "_today" * (rule.knockouts != plan.knockouts)
    book = thresholds(rule.cutoff) if rule.cutoff else None
    down_to = rule.score.direction * rule.test.down_to if rule.test else None
    return Placing(number, None, ranking, knocked_out, column, book, down_to)
