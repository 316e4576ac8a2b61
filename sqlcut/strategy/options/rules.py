"""Each of the job's options as a rule, from the cut-offs that were given or found for it."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

from sqlcut.book.context import Run
from sqlcut.book.features import protected_in
from sqlcut.cutoffs.refer import ENDS
from sqlcut.db.database import Row
from sqlcut.job.option_list import Listed, options_of, pins_of, threshold_of
from sqlcut.rule.as_json import from_json, to_json
from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Cutoff, Rule, Trial
from sqlcut.rule.words import in_words
from sqlcut.strategy.decisions import Decision
from sqlcut.strategy.options.optimism import optimism_of_bands

Ends = tuple[float, float]
"""The thresholds to accept and to refer. They are equal where no one is referred."""


@dataclass(frozen=True)
class Found:
    """What an option's search gave."""

    rule: Rule | None = None
    status: str = "ok"
    optimism: float | None = None
    gap: float | None = None
    beats_luck: bool | None = None
    """Whether it really gains over its score's single cut-off, if another table has judged that."""


@dataclass(frozen=True)
class OptionRule:
    """A row of the table `option_rules`."""

    option_id: int
    option: str
    scenario_id: int
    scenario: str
    kind: str
    score: str | None
    segment_by: str
    is_yardstick: bool
    is_declared: bool
    is_hand_picked: bool
    is_learnt: bool
    """It was trained on the rows, which flatters it by more than `optimism`."""
    stands_for: str | None
    status: str
    optimism: float | None
    gap: float | None
    beats_luck: bool | None
    test_share: float | None
    rule_words: str | None
    decision_sql: str | None
    rule_json: str | None
    rule: Rule | None

    @property
    def is_measured(self) -> bool:
        return self.rule is not None or self.kind == "as_decided"


def write_rules(run: Run, scores: list[Score], per_loan_rules: list[Decision] | None) -> list[OptionRule]:
    plan, finder, rules = run.plan, _Finder(run, scores, per_loan_rules or []), list[OptionRule]()
    barred = {each.name for each in plan.segmentations if protected_in(plan, each.sql)}
    for option in (each for each in options_of(plan.job) if each.is_declared or each.keys.segment_by not in barred):
        found = finder.find(option)
        rule = found.rule
        reads = [each.name for each in rule.scores] if rule else []
        is_barred = option.keys.segment_by in barred or bool(rule and protected_in(plan, rule.score.sql))
        usable = None if is_barred else rule
        rules.append(
            OptionRule(
                len(rules),
                option.name,
                [scenario.name for scenario in plan.scenarios].index(option.scenario),
                option.scenario,
                option.kind,
                option.score,
                option.keys.segment_by or "all",
                option.is_yardstick,
                option.is_declared,
                is_hand_picked=bool(option.keys.picks),
                is_learnt=option.kind == "per_loan" or any(name not in plan.job.scores for name in reads),
                stands_for=option.stands_for,
                status="protected_score" if is_barred else found.status,
                optimism=found.optimism,
                gap=found.gap,
                beats_luck=found.beats_luck,
                test_share=rule.test.share if rule and rule.test else None,
                rule_words="\n".join(in_words(usable)) if usable else None,
                decision_sql=usable.decision_sql if usable else None,
                rule_json=to_json(usable) if usable else None,
                rule=rule,
            )
        )
    run.put("option_rules", OptionRule, rules)
    return rules


class _Finder:
    def __init__(self, run: Run, scores: list[Score], per_loan_rules: list[Decision]) -> None:
        self._run, self._job, self._scores = run, run.plan.job, scores
        self._per_loan = {each.rule: each for each in per_loan_rules}
        self._proposed: dict[tuple[str, str, str, str], list[Row]] = defaultdict(list)
        for row in run.fetch("proposed_cutoffs"):
            self._proposed[row["score"], row["scenario"], row["segment_by"], row["method"]].append(row)

    def find(self, option: Listed) -> Found:
        if option.kind == "as_decided":
            return Found(optimism=0.0)
        if option.kind == "today":
            score = self._score(option)
            rule = self._run.plan.rule_on(score, is_today=True)
            return Found(replace(rule, cutoff=Cutoff(score.current_cutoff)), optimism=0.0)
        if option.kind == "per_loan":
            fitted = self._per_loan[str(option.keys.rule)]
            return Found(fitted.whole) if fitted.is_feasible else Found(status="infeasible")
        if option.kind == "matrix":
            return self._matrix(option)
        if option.is_searched:
            return self._searched(option)
        method = self._job.best_method if option.is_declared else self._job.chosen_method
        finders = {"cutoff": self._single, "segments": self._segments, "refer": self._band}
        return finders[option.kind](option, method)

    def _single(self, option: Listed, method: str) -> Found:
        book = self._book(option, method)
        if not book or not _is_usable(book):
            return Found(status=_lack(book))
        rule = self._rule(option, (book["threshold"],) * 2, is_today=method == "current")
        return Found(rule, optimism=self._optimism(option, book))

    def _segments(self, option: Listed, method: str) -> Found:
        own, method = ("shared_limit", "constrained") if self._job.constraints else (method, method)
        rows = [row for row in self._rows(option, own, option.keys.segment_by) if row["status"] != "no_accounts"]
        if not rows or not all(map(_is_usable, rows)):
            return Found(status=_lack(next((row for row in rows if not _is_usable(row)), None)))
        book, first = self._book(option, method), rows[0]
        fallback = (book["threshold"],) * 2 if book and _is_usable(book) else None
        if book and first["split_optimism"] is not None:
            optimism = self._optimism(option, book) + first["split_optimism"]
        else:
            optimism = 0.0 if method == "current" else sum(row["optimism"] or 0 for row in rows)
        ends = {row["segment"]: (row["threshold"],) * 2 for row in rows}
        rule = self._rule(option, fallback, ends, is_today=method == "current")
        return Found(rule, optimism=optimism, gap=first["gap"], beats_luck=_BEATS_LUCK.get(first["split_status"]))

    def _band(self, option: Listed, method: str) -> Found:
        outright, reach = (self._book(option, end) for end in ENDS)
        if not (outright and reach and _is_usable(outright)):
            return Found(status=_lack(outright))
        ends = outright["threshold"], reach["threshold"]
        optimism = optimism_of_bands(self._run, self._scores, option, {"all": ends})
        return Found(self._rule(option, ends), optimism=optimism, gap=outright["gap"])

    def _searched(self, option: Listed) -> Found:
        run, direction, by = self._run, self._score(option).direction, option.keys.segment_by or "all"
        chosen = {row["segment_id"]: row for row in run.rows("option_choices") if row["option"] == option.name}
        ends: dict[str, Ends] = {}
        for segment in (row for row in run.rows("segments", "order by segment_id") if row["segment_by"] == by):
            accept, refer = pins_of(self._job, option, segment["segment"], direction)
            if row := chosen.get(segment["segment_id"]):
                ends[segment["segment"]] = row["accept"], row["refer"]
            elif accept is not None:
                ends[segment["segment"]] = accept, accept if refer is None else refer
        if not ends:
            return Found(status="infeasible" if self._job.constraints else "no_cutoff")
        optimism = optimism_of_bands(run, self._scores, option, ends) if chosen else 0.0
        gap = next((row["gap"] for row in chosen.values()), None)
        if by == "all":
            return Found(self._rule(option, ends["all"]), optimism=optimism, gap=gap)
        # No one chose a cut-off by hand for a segment that the book lacks, so it gets the strictest.
        strictest = max(end[0] for end in ends.values()), max(end[1] for end in ends.values())
        fallback = (chosen[0]["accept"], chosen[0]["refer"]) if 0 in chosen else strictest
        return Found(self._rule(option, fallback, ends), optimism=optimism, gap=gap)

    def _matrix(self, option: Listed) -> Found:
        [row] = [row for row in self._run.fetch("proposed_matrices") if row["scenario"] == option.scenario]
        if row["rule_json"] is None:
            return Found(status="infeasible")
        alone = self._book(replace(option, score=row["better_score"]), self._job.best_method)
        optimism = (row["optimism"] or 0) + (self._optimism(option, alone) if alone else 0)
        return Found(from_json(row["rule_json"]), "ok", optimism, row["gap"], _BEATS_LUCK.get(row["status"]))

    def _optimism(self, option: Listed, book: Row) -> float:
        """Of a whole book's single cut-off. The row's own figure is that of the most profitable one."""
        threshold = book["threshold"]
        if book["method"] == "current" or threshold is None or not math.isfinite(threshold):
            return 0.0
        alone = Listed(option.name, option.scenario, "cutoff", book["score"])
        if any(peak["threshold"] == threshold for peak in self._rows(alone, "max_profit")):
            return float(book["optimism"])
        return optimism_of_bands(self._run, self._scores, alone, {"all": (threshold, threshold)})

    def _score(self, option: Listed) -> Score:
        return next(score for score in self._scores if score.name == option.score)

    def _rows(self, option: Listed, method: str, segment_by: str | None = None) -> list[Row]:
        return self._proposed[str(option.score), option.scenario, segment_by or "all", method]

    def _book(self, option: Listed, method: str) -> Row | None:
        return next(iter(self._rows(option, method)), None)

    def _rule(
        self, option: Listed, book: Ends | None, segments: dict[str, Ends] | None = None, is_today: bool = False
    ) -> Rule:
        plan, score = self._run.plan, self._score(option)

        def cutoff(ends: Ends) -> Cutoff:
            accept, refer = (score.direction * end + 0 if math.isfinite(end) else None for end in ends)
            return Cutoff(accept, None if refer == accept else refer)

        return replace(
            plan.rule_on(score, is_today),
            cutoff=cutoff(book) if book else None,
            segmentation=next((each for each in plan.segmentations if each.name == option.keys.segment_by), None),
            segment_cutoffs={label: cutoff(ends) for label, ends in (segments or {}).items()},
            test=self._test(option, score),
        )

    def _test(self, option: Listed, score: Score) -> Trial | None:
        if not (test := option.keys.test):
            return None
        down_to = score.direction * threshold_of(self._job, score.name, test.down_to, score.direction) + 0
        return Trial(down_to, test.share, test.seed, str(self._run.plan.columns["id"]))


_BEATS_LUCK = {"ok": True, "gain_is_luck": False}


def _is_usable(row: Row) -> bool:
    return row["threshold"] is not None and row["status"] != "infeasible"


def _lack(row: Row | None) -> str:
    return row["status"] if row and row["status"] in ("infeasible", "no_payoffs") else "no_cutoff"
