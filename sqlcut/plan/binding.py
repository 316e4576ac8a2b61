"""A job bound to its source: every expression resolved and checked, ready to scan."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sqlcut.db.database import Database
from sqlcut.db.quoting import double, identifier
from sqlcut.db.sql_text import is_integer
from sqlcut.engines.local import Engine
from sqlcut.errors import InputError
from sqlcut.job import schema
from sqlcut.job.schema import PAYOFF_KEYS, TERM_KEYS, Job, named
from sqlcut.plan.expressions import Expressions, Kind
from sqlcut.plan.scores import Scenario, Score, Segmentation

_COLUMN_KINDS: dict[str, Kind] = {
    "bad": "flag",
    "holdout": "flag",
    "profit": "number",
    "exposure": "number",
    "weight": "number",
    "id": "any",
    "period": "any",
}


class Plan:
    """What each step of a run works from. Faults of the job gather in `faults`, to be reported together."""

    def __init__(self, job: Job, engine: Engine, columns: dict[str, str], progress: Callable[[str], None]) -> None:
        self.job = job
        self.engine = engine
        self.database: Database = engine.database
        self.progress = progress
        self.warnings: list[str] = []
        self.faults: list[str] = []
        self.rows = 0
        """Rows of the source that pass `source.where`, once counted."""
        self.is_clean = False
        """Whether the census found every row usable and complete, so that later scans need not check each one."""
        self.expressions = Expressions(self.database, columns, None if self.is_local else engine.rows)
        if job.loans or "loan_" in job.model_dump_json(exclude_unset=True).lower():
            from sqlcut.plan.loan_macros import loan_macros

            self.expressions.macros = loan_macros(job.loans)

        self.where = self._checked(job.source.where, "source.where", "flag")
        self.columns = {
            key: self._checked(getattr(job.columns, key), f"columns.{key}", kind) for key, kind in _COLUMN_KINDS.items()
        }
        self.segmentations = [Segmentation(name, self._one_zero(sql)) for name, sql in self._named("segments").items()]
        self.protected = self._named("protected")
        self.scores = [bound for name, score in job.scores.items() if (bound := self._score(name, score))]
        self.scenarios = [self._scenario(name, scenario) for name, scenario in job.scenarios.items()]
        if profit := self.columns["profit"]:
            self.scenarios.append(Scenario("observed", profit, profit))
        if not self.scenarios:
            self.scenarios.append(Scenario("unit", 1.0, -1.0))
            self.warn(
                'The job gives no payoffs, so "profit" counts +1 for each good and -1 for each bad accepted. '
                "Add a scenario or columns.profit before you lend on this cut-off."
            )

    @property
    def is_local(self) -> bool:
        return self.engine.name == "duckdb"

    @property
    def is_exact(self) -> bool:
        """Whether each distinct score gets a bin of its own."""
        return self.job.engine.exact or self.rows <= self.job.engine.exact_rows

    @cached_property
    def training_sql(self) -> str:
        """A predicate over the source's columns that holds for the usable training rows."""
        return self.database.render("staging/training_rows").strip()

    def expression(self, value: str, key: str, kind: Kind) -> str:
        return self.expressions.resolve(value, key, kind)

    def columns_of(self, sql: str) -> set[str]:
        return self.expressions.columns_of(sql)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def context(self) -> dict[str, object]:
        """The variables that every template sees."""
        flags = {key: sql for key in ("bad", "holdout") if (sql := self.columns[key])}
        period = self.columns["period"]
        return {
            "job": self.job,
            "columns": self.columns,
            "is_clean": self.is_clean,
            "where": self.where,
            "scores": self.scores,
            "scenarios": self.scenarios,
            "segmentations": self.segmentations,
            "numeric_flags": [key for key, sql in flags.items() if self.expressions.type_of(sql) != "BOOLEAN"],
            "period_type": _period_type(self.expressions.type_of(period)) if period else None,
        }

    def stage(self) -> None:
        """Define the view `accounts`, which the scans read. Call it again when the scores change."""
        self.database.context = self.context()
        self.engine.define("accounts", self.database.render("staging/accounts", extra={}))

    def staged(self, extra: dict[str, str]) -> str:
        """A select of the usable rows under sqlcut's names, with `extra` columns: name to SQL over the source."""
        return f"select * from ({self.database.render('staging/accounts', extra=extra)}) as staged where is_usable"

    def scan(self, name: str, template: str, /, uses: Sequence[str] = (), **context: object) -> None:
        """Reduce account rows to the small table `name`. `uses` names the small tables that the query joins."""
        self.engine.scan(name, self.database.render(template, **context), uses)

    def sample(self, extra: dict[str, str], rows: int, seed: int, holdout: bool | None = False) -> str:
        """A table of about `rows` usable rows, or all when there are no more. `holdout=None` takes both samples.

        Rows are picked by a hash of their values, so their order does not matter.
        """
        where = {None: "true", True: "is_holdout", False: "not is_holdout"}[holdout]
        fields = ["is_bad", "weight", "is_holdout", "profit", "exposure", "account_id", *map(identifier, extra)]
        fields += [f"{part}_{i}" for i in range(len(self.scenarios)) for part in ("margin", "base")]
        context: dict[str, Any] = {"staged": self.staged(extra), "keep": where, "fields": fields, "seed": seed}
        self.scan("sampled_rows", "reduce/row_count", relation=f"({context['staged']} and {where}) as kept")
        share = rows / max(self.database.value("select accounts from sampled_rows"), 1)
        self.scan("sampled_rows", "reduce/sample", share=share, thin=False, **context)
        if share < 1:
            drawn, distinct = self.database.execute(self.database.render("reduce/sample_size")).fetchall()[0]
            # Identical rows hash alike, and would be all in or all out. Where they are common, thin each group.
            if abs(drawn - rows) > 5 * math.sqrt(rows) or distinct < 0.95 * drawn:
                self.scan("sampled_rows", "reduce/sample", share=share, thin=True, **context)
        return "sampled_rows"

    def _checked(self, value: str | None, key: str, kind: Kind) -> str | None:
        try:
            return self.expression(value, key, kind) if value else None
        except InputError as error:
            self.faults += error.faults
            return None

    def _named(self, key: str) -> dict[str, str]:
        given = named(getattr(self.job.columns, key))
        return {name: sql for name, value in given.items() if (sql := self._checked(value, f"columns.{key}", "any"))}

    def _one_zero(self, sql: str) -> str:
        """-0.0 and 0.0 are one segment, so they must have one label."""
        return f"({sql} + 0)" if self.expressions.type_of(sql) in ("FLOAT", "DOUBLE") else sql

    def _score(self, name: str, score: schema.Score) -> Score | None:
        sql = self._checked(score.column, f"scores.{name}.column", "any" if score.order else "number")
        if not sql:
            return None
        raw_type = self.expressions.type_of(sql)
        order = score.order or []

        def as_stored(value: float | str | None) -> float | None:
            if value is None or isinstance(value, str):
                return float(order.index(value) + 1) if value in order else None
            # A FLOAT column holds 2.1 as 2.0999999, which a cut-off or a code of 2.1 is meant to match.
            return float(np.float32(value)) if raw_type == "FLOAT" else float(value)

        codes = score.special_codes
        if not order and any(isinstance(code, str) for code in codes):
            self.faults.append(f"scores.{name}.special_codes holds text, but the score is a number. Drop the quotes.")
        return Score(
            name,
            sql,
            raw_type,
            direction=1 if score.higher_is == "better" else -1,
            kind=score.kind,
            scale=score.scale,
            current_cutoff=as_stored(score.current_cutoff),
            worst_ever_accepted=as_stored(score.worst_ever_accepted),
            order=order,
            special_codes=codes if order else [as_stored(code) or 0.0 for code in codes],
        )

    def _scenario(self, name: str, scenario: schema.Scenario) -> Scenario:
        def amounts(keys: tuple[str, ...]) -> dict[str, float | str]:
            given = scenario.given(keys)
            return {key: self._amount(given.get(key, 0.0), f"scenarios.{name}.{key}") for key in keys}

        good, bad, good_rejected, bad_rejected = amounts(PAYOFF_KEYS).values()
        bound = Scenario(name, good, bad, good_rejected, bad_rejected, scenario.bad_rate)
        if scenario.given(TERM_KEYS):
            terms = amounts(TERM_KEYS)
            good, bad = (self._from_terms(terms, is_bad) for is_bad in (False, True))
            bound = replace(bound, good_accepted=good, bad_accepted=bad, is_per_unit=not self.columns["exposure"])
        return bound

    def _amount(self, value: float | str, key: str) -> float | str:
        if not isinstance(value, str):
            return float(value)
        return self._checked(value, key, "number") or 0.0

    def _from_terms(self, terms: dict[str, float | str], is_bad: bool) -> float | str:
        as_sql = {key: f"cast({v} as double)" if isinstance(v, str) else double(v) for key, v in terms.items()}
        exposure = self.columns["exposure"]
        sql = self.database.render("staging/loan_terms", is_bad=is_bad, exposure=exposure, **as_sql).strip()
        if exposure or any(isinstance(value, str) for value in terms.values()):
            return f"({sql})"
        return float(self.database.value(f"select {sql}") or 0.0)


def _period_type(sql_type: str) -> str:
    if sql_type.startswith(("DATE", "TIMESTAMP")):
        return "date"
    return "bigint" if is_integer(sql_type) else "varchar"
