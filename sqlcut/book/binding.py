"""Binding a job to its source."""

import array
from dataclasses import replace
from itertools import starmap
from typing import Any

from sqlcut.book.expressions import Expressions, Kind
from sqlcut.book.features import (
    hindsight,
    with_characteristics,
    with_features,
    with_protected_scores,
    without_hindsight,
)
from sqlcut.book.plan import Plan
from sqlcut.db.missing import blank_as_null
from sqlcut.db.quoting import double
from sqlcut.db.sql_text import is_integer, is_number, is_text
from sqlcut.db.templates import render
from sqlcut.economics.loan_macros import calls_a_macro, loan_macros
from sqlcut.economics.scenario import CashTerms, Scenario
from sqlcut.engines.local import Engine
from sqlcut.errors import InputError
from sqlcut.job import schema
from sqlcut.job.cash_flows import cash_flow_warnings, cash_ranges
from sqlcut.job.methods import METHODS
from sqlcut.job.schema import CASH_KEYS, CASH_MONTHS, PAYOFF_KEYS, TERM_KEYS, Job
from sqlcut.job.section import named
from sqlcut.job.strategy import Knockout as KnockoutSettings
from sqlcut.job.warning_codes import RunWarning
from sqlcut.rule.parts import Knockout, Score, Segmentation

_COLUMN_KINDS: dict[str, Kind] = {
    "bad": "flag",
    "holdout": "flag",
    "profit": "number",
    "exposure": "number",
    "weight": "number",
    "id": "any",
    "period": "any",
}
_OUTCOME_KEYS: list[tuple[str, str, Kind]] = [
    ("opened", "maturity.opened", "date"),
    ("went_bad", "maturity.went_bad", "date"),
    ("closed", "maturity.closed", "date"),
    ("term", "maturity.term", "number"),
    ("by", "maturity.by", "any"),
    ("declined", "rejects.when", "flag"),
    ("test", "rejects.test", "flag"),
]
_NO_PAYOFFS = (
    'The job gives no payoffs, so no cut-off earns most, and "profit" in the curves counts +1 for each good and -1 for '
    "each bad. For a rule, add columns.profit, or [scenarios.base] with good_accepted and bad_accepted."
)


def bind(job: Job, engine: Engine, source_columns: dict[str, str], is_sound: bool = True) -> Plan:
    """Raise all the faults of the job's expressions together. `is_sound` is false once the job has other faults."""
    binder = _Binder(job, engine, source_columns)
    plan = binder.plan()
    if binder.faults or not is_sound:
        raise InputError(*binder.faults)
    if job.knockouts or plan.scope:
        plan = without_hindsight(plan)
    if plan.protected:
        plan = with_protected_scores(plan)
    if job.models or job.rules:
        plan = with_features(plan, binder.expressions)
    if job.columns.characteristics:
        plan = with_characteristics(plan, binder.expressions)
    _check_test_ids(plan)
    engine.check(plan.resolved)
    return plan


def _check_test_ids(plan: Plan) -> None:
    """A test cell is drawn by the id as text, which engines spell alike only for whole numbers and text."""
    if (sql := plan.columns["id"]) and any(option.test for option in plan.job.options.values()):
        if not (is_integer(kind := plan.types[sql]) or is_text(kind)):
            raise InputError(
                f"columns.id is {kind}, but a test is drawn by ids that are whole numbers or text. "
                f"Try: cast({sql} as {'bigint' if is_number(kind) else 'varchar'})"
            )
        if certain := hindsight(plan, sql, [])[0]:
            raise InputError(
                f'columns.id uses "{min(certain)}", which no applicant has yet, so no test can draw by it.'
            )


class _Binder:
    def __init__(self, job: Job, engine: Engine, source_columns: dict[str, str]) -> None:
        self.job = job
        self.faults: list[str] = []
        self.expressions = Expressions(engine.database, source_columns, None if engine.is_local else engine.rows)
        if job.loans or calls_a_macro(job.model_dump_json(exclude_unset=True)):
            self.expressions.macros = loan_macros(job.loans)
        self.where = self._checked(job.source.where, "source.where", "flag")
        self.scope = self._checked(job.source.scope, "source.scope", "flag")
        if self.scope:
            self.scope = self.expressions.as_test(self.scope)
            self.where = f"(cast({self.where} as boolean) and {self.scope})" if self.where else self.scope
        self.columns = {
            key: self._checked(getattr(job.columns, key), f"columns.{key}", kind) for key, kind in _COLUMN_KINDS.items()
        }
        for name, key, kind in _OUTCOME_KEYS:
            section, _, field = key.partition(".")
            sql = self._checked(getattr(getattr(job, section), field, None), key, kind)
            self.columns[name] = f"cast({sql} as date)" if sql and kind == "date" else sql

    def plan(self) -> Plan:
        job = self.job
        written = named(job.columns.segments)
        segmentations = [
            Segmentation(name, self._one_zero(sql), written[name]) for name, sql in self._named("segments").items()
        ]
        protected = self._named("protected")
        scores = [bound for name, score in job.scores.items() if (bound := self._score(name, score))]
        scenarios = [self._scenario(name, scenario) for name, scenario in job.scenarios.items()]
        knockouts = list(filter(None, starmap(self._knockout, job.knockouts.items())))
        if profit := self.columns["profit"]:
            scenarios.append(Scenario("observed", profit, profit))
        needs_payoffs = job.chosen_method not in METHODS or METHODS[job.chosen_method].needs_payoffs
        return Plan(
            job,
            source_columns=self.expressions.columns,
            resolved=dict(self.expressions.resolved),
            types=dict(self.expressions.types),
            where=self.where,
            columns=self.columns,
            given_scores=tuple(scores),
            scenarios=tuple(scenarios or [Scenario("unit", 1.0, -1.0)]),
            segmentations=tuple(segmentations),
            protected=protected,
            warnings=cash_flow_warnings(job) if scenarios else (RunWarning("no_payoffs", _NO_PAYOFFS, needs_payoffs),),
            knockouts=tuple(knockouts),
            scope=self.scope,
        )

    def _checked(self, value: str | None, key: str, kind: Kind) -> str | None:
        try:
            return self.expressions.resolve(value, key, kind) if value else None
        except InputError as error:
            self.faults += error.faults
            return None

    def _named(self, key: str) -> dict[str, str]:
        given = named(getattr(self.job.columns, key))
        return {name: sql for name, value in given.items() if (sql := self._checked(value, f"columns.{key}", "any"))}

    def _one_zero(self, sql: str) -> str:
        """-0.0 and 0.0 are one segment, so they must have one label."""
        return f"({sql} + 0)" if self.expressions.types[sql] in ("FLOAT", "DOUBLE") else sql

    def _knockout(self, name: str, given: str | KnockoutSettings) -> Knockout | None:
        given = KnockoutSettings(when=given) if isinstance(given, str) else given
        if not (sql := self._checked(given.when, f"knockouts.{name}", "flag")):
            return None
        is_number = self.expressions.types[sql] != "BOOLEAN"
        sql = blank_as_null(self.expressions.database, sql, self.expressions.columns)
        return Knockout(name, sql, is_number, given.is_new, given.when_missing, given.when)

    def _score(self, name: str, score: schema.Score) -> Score | None:
        letters = [code for code in score.special_codes if isinstance(code, str)]
        sql = self._checked(score.column, f"scores.{name}.column", "any" if score.order or letters else "number")
        if not sql:
            return None
        raw_type = self.expressions.types[sql]
        order = score.order or []

        def as_stored(value: float | str | None) -> float | None:
            if value is None or isinstance(value, str):
                return float(order.index(value) + 1) if value in order else None
            # A FLOAT column holds 2.1 as 2.0999999, which a cut-off or a code of 2.1 is meant to match.
            return array.array("f", [value])[0] if raw_type == "FLOAT" else float(value)

        codes = score.special_codes
        if not order and letters and raw_type != "VARCHAR":
            self.faults.append(f"scores.{name}.special_codes holds text, but the score is a number. Drop the quotes.")
        direction = 1 if score.higher_is == "better" else -1
        edges = {direction * edge for edge in map(as_stored, score.band_edges) if edge is not None}
        return Score(
            name,
            sql,
            raw_type,
            direction=direction,
            kind=score.kind,
            scale=score.scale,
            current_cutoff=as_stored(score.current_cutoff),
            worst_ever_accepted=as_stored(score.worst_ever_accepted),
            order=order,
            no_score=score.no_score,
            band_edges=tuple(sorted(edges, reverse=True)),
            special_codes=codes if order else [code if code in letters else as_stored(code) or 0.0 for code in codes],
            written=score.column,
        )

    def _scenario(self, name: str, scenario: schema.Scenario) -> Scenario:
        if scenario.is_cash_flow:
            return Scenario(name, bad_rate=scenario.bad_rate, cash=self._cash_terms(name, scenario))

        def amounts(keys: tuple[str, ...]) -> dict[str, float | str]:
            given = scenario.given(keys)
            return {key: self._amount(given.get(key, 0.0), f"scenarios.{name}.{key}") for key in keys}

        good, bad, good_rejected, bad_rejected = amounts(PAYOFF_KEYS).values()
        bound = Scenario(name, good, bad, good_rejected, bad_rejected, scenario.bad_rate)
        if scenario.given(TERM_KEYS):
            terms = amounts(TERM_KEYS)
            exposure = self.columns["exposure"]
            good, bad = (self._from_terms(terms, is_bad, exposure) for is_bad in (False, True))
            bound = replace(bound, good_accepted=good, bad_accepted=bad, is_per_unit=not exposure)
            good, bad = (self._from_terms(terms, is_bad, None) for is_bad in (False, True))
            if exposure and not (isinstance(good, str) or isinstance(bad, str) or bound.pays_on_rejection):
                bound = replace(bound, per_unit_lent=(good, bad))
        return bound

    def _cash_terms(self, name: str, scenario: schema.Scenario) -> CashTerms:
        given = scenario.given(CASH_KEYS)
        terms: dict[str, Any] = dict.fromkeys(("funding_rate", "lgd"), 0.0)
        terms |= {key: self._amount(value, f"scenarios.{name}.{key}") for key, value in given.items()}
        terms.setdefault("hurdle", terms["funding_rate"])
        ranges = {key: ends for key, ends in cash_ranges(self.job).items() if isinstance(given.get(key), str)}
        terms |= scenario.given(CASH_MONTHS)
        return CashTerms(**terms, ranges=ranges)

    def _amount(self, value: float | str, key: str) -> float | str:
        if not isinstance(value, str):
            return float(value)
        return self._checked(value, key, "number") or 0.0

    def _from_terms(self, terms: dict[str, float | str], is_bad: bool, exposure: str | None) -> float | str:
        as_sql = {key: f"cast({v} as double)" if isinstance(v, str) else double(v) for key, v in terms.items()}
        sql = render("macros/loan_terms", is_bad=is_bad, exposure=exposure, **as_sql).strip()
        if exposure or any(isinstance(value, str) for value in terms.values()):
            return f"({sql})"
        return float(self.expressions.database.value(f"select {sql}") or 0.0)
