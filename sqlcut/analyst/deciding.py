"""A rule as one select over the view `source`, whatever engine runs it."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import duckdb

from sqlcut.analyst.choosing import Chosen
from sqlcut.analyst.filters import applicable_parts, outcome_names, unscoped_filter
from sqlcut.analyst.guard import Guard
from sqlcut.book.expressions import Expressions
from sqlcut.db.database import Database, Row, connect
from sqlcut.db.quoting import identifier
from sqlcut.db.sql_text import first_line, is_integer, is_number, mentioned, names_in
from sqlcut.db.templates import render
from sqlcut.errors import InputError, suggest
from sqlcut.job.warning_codes import CODES
from sqlcut.outputs.objections import overruled
from sqlcut.outputs.result import Result
from sqlcut.rule.parts import Scope
from sqlcut.rule.reasons import SHOWN
from sqlcut.sources import OpenedSource

REFUSAL = "sqlcut refuses: "
"""What the select's own errors begin with."""


@dataclass
class Decider:
    run: Result
    chosen: Chosen
    where: str | None
    prefix: str
    despite: Collection[str] = ()
    scope: str | None = None
    """A scope that is given now, and narrows the run's."""
    names: dict[str, str] = field(default_factory=dict)
    """What each added column is called, once the select is built."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    overruled: dict[str, str] = field(default_factory=dict)
    """The reader's and the guard's objections that `despite` went past."""
    _guarded: tuple[Guard, str] | None = None

    @property
    def trained(self) -> dict[str, str]:
        """The type that each column of the rule had in the run, as far as the run recorded it."""
        used = names_in(self.chosen.rule.expressions)
        return {name: kind for name, kind in self.run.manifest["rule_columns"].items() if name.lower() in used}

    @property
    def types(self) -> dict[str, str]:
        """Of the added columns, as far as a text file cares."""
        return {
            name: "VARCHAR" if key.startswith(("decision", "run_id", "reason", "failed")) else "DOUBLE"
            for key, name in self.names.items()
        }

    def reads(self, column: str) -> bool:
        name, job = column.lower(), self.run.manifest["job"]
        given = mentioned(self.chosen.rule.expressions, self.where, self.scope)
        return given(name) or (mentioned(self._filter)(name) and name not in outcome_names(job))

    @property
    def _filter(self) -> str:
        """The job's source.where, unless something else says whom the rule is for."""
        return "" if self.scope else unscoped_filter(self.run.manifest["job"])

    def inspect(self, rows_of: Callable[[str], list[Row]], opened: OpenedSource) -> None:
        """Stop on applicants who are plainly unlike the run's book. `rows_of` queries the source that `select` saw."""
        assert self._guarded
        guard, applicants = self._guarded
        misread = {code: sentence for code, sentence in opened.warnings if CODES[code].effect == "stops_run"}
        overruled(misread, self.despite, "Applicants would be lost or decided twice, so nothing was written.")
        objections = guard.objections(rows_of, f"(\n{applicants}\n) as applicants")
        overruled(objections, self.despite, "The applicants are unlike the run's book, so nothing was written.")
        self.overruled = misread | objections
        self.warnings += [] if objections else guard.warnings

    def select(self, columns: dict[str, str]) -> str:
        """The decisions for a source of these columns and DuckDB types. Raises if the rule cannot read it."""
        self._check(columns)
        self._name_columns(columns)
        trained = {name.lower(): kind for name, kind in self.trained.items()}
        reads = {
            name: self._conformed(name, given, trained.get(name.lower(), given))
            for name, given in columns.items()
            if self.reads(name)
        }
        with connect() as connection:
            database = Database(connection)
            blank = ", ".join(f"cast(null as {kind}) as {identifier(name)}" for name, kind in columns.items())
            database.view("source", f"select {blank} where false")
            expressions = Expressions(database, columns)
            where = self.where and expressions.resolve(self.where, "source.where", "flag")
            rule = self.chosen.rule
            if self.scope:
                scope = Scope(expressions.as_test(expressions.resolve(self.scope, "source.scope", "flag")), self.scope)
                rule = replace(rule, scope=rule.scope.narrowed(scope) if rule.scope else scope)
            sql = self._render(
                "decisions",
                chosen=self.chosen,
                inputs=rule.inputs,
                rule=rule.over_inputs(),
                run_id=self.run.run_id,
                names=self.names,
                shown=SHOWN,
                kept=list(columns),
                reads=reads,
                where=where,
            )
            try:
                connection.sql(sql)
            except duckdb.Error as error:
                if missing := re.search(r'Referenced column "(.*?)" (was )?not found', str(error)):
                    raise InputError(_missing(missing[1], columns)) from None
                listed = ", ".join(f'"{name}" is {columns[name]}' for name in reads)
                raise InputError(f"The rule cannot read this data, where {listed}: {first_line(error)}.") from None
            given = {name: trained.get(name.lower(), columns[name]) for name in reads}
            guard = Guard(rule, self.run.manifest["profile"], given, self._testable(expressions))
        self._guarded = guard, self._render("applicant_columns", kept=[], reads=reads, where=where)
        return sql

    def _testable(self, expressions: Expressions) -> dict[str, str]:
        """The parts of the job's filter that these applicants can be held to, each with its SQL."""
        parts, self.warnings = {}, []
        for part in applicable_parts(self._filter, self.run.manifest["job"], expressions.columns):
            try:
                parts[part] = expressions.resolve(part, "source.where", "flag")
            except InputError:
                if not self.where:
                    self.warnings.append(
                        f"The rule was made on rows where {part}, which these applicants' columns cannot show. If it "
                        "is only for such rows, give the job a source.scope."
                    )
        return parts

    def counting(self, relation: str) -> str:
        """The query that counts the decisions in `relation`."""
        return self._render("decision_counts", relation=relation, names=self.names)

    def _check(self, columns: dict[str, str]) -> None:
        given = {name.lower(): kind for name, kind in columns.items()}
        faults = []
        for name, trained in self.trained.items():
            if name.lower() not in given:
                faults.append(_missing(name, columns))
            elif _family(given[name.lower()]) != _family(trained) and not _is_spelt_flag(given[name.lower()], trained):
                faults.append(
                    f'"{name}" is {given[name.lower()]}, but was {trained} when the rule was made. Cast it, in the '
                    "file or with --set source.query=..."
                )
        if faults:
            raise InputError(*faults)

    def _name_columns(self, columns: dict[str, str]) -> None:
        taken = {name.lower() for name in columns}
        rule = self.chosen.rule
        added = [
            "decision",
            "score",
            "cutoff",
            *(["is_unseen_segment"] if rule.segmentation else []),
            "run_id",
            "reason",
        ]
        added += ["failed_knockouts"] * bool(rule.knockouts)
        added += ["refer_cutoff"] * self.chosen.has_band + ["column_score"] * bool(rule.matrix)
        added += ["is_test"] * bool(rule.test)
        if self.chosen.reasons:
            added += [f"{name}_{rank}" for rank in range(1, SHOWN + 1) for name in ("reason", "points")]
            added += ["points_other", "points_lost"]
        self.names, self.notes = {}, []
        for name in added:
            wanted = self.prefix + name
            # Under any other name, a reader of `decision` would act on the old one.
            is_fixed = name == "decision" or (self.prefix and not name.startswith(("reason", "points", "failed")))
            free = [wanted] if is_fixed else [wanted, f"sqlcut_{wanted}"]
            chosen = next((candidate for candidate in free if candidate.lower() not in taken), None)
            if chosen is None:
                raise InputError(
                    f'The data already has a column "{wanted}". Name the new ones apart with --prefix new_'
                )
            if chosen != wanted:
                self.notes.append(f'The data has its own column "{wanted}", so the new one is "{chosen}".')
            self.names[name] = chosen

    def _conformed(self, name: str, given: str, trained: str) -> str:
        column = identifier(name)
        if _is_spelt_flag(given, trained):
            return self._render("conformed", name=name, given="VARCHAR", trained=trained)
        if (given, trained) == ("VARCHAR", "BLOB"):
            return f"encode({column})"
        if given == trained or _family(given) == "text" or (is_integer(given) and is_integer(trained)):
            return column
        # Whole numbers in the run do not bar fractions now, if the rule only ever reads the column as a double.
        others = self.chosen.rule.expressions.lower().replace(f"cast({column.lower()} as double)", "0")
        others = others.replace(f"cast(({name.lower()}) as double)", "0")
        if trained not in ("FLOAT", "BOOLEAN") and name.lower() not in names_in(others):
            trained = "DOUBLE"
        return self._render("conformed", name=name, given=given, trained=trained)

    def _render(self, template: str, /, **context: object) -> str:
        return render(f"analyst/{template}", refusal=REFUSAL, **context).strip()


def _family(sql_type: str) -> str:
    if is_number(sql_type) or sql_type == "BOOLEAN":
        return "number"
    if sql_type in ("VARCHAR", "BLOB") or sql_type.startswith("ENUM"):
        return "text"
    return "date" if sql_type.startswith(("DATE", "TIMESTAMP")) else sql_type


def _is_spelt_flag(given: str, trained: str) -> bool:
    """Y and N are read as true and false from a text file, and stay text in parquet."""
    return trained == "BOOLEAN" and _family(given) == "text"


def _missing(name: str, columns: dict[str, str]) -> str:
    return f'The rule needs the column "{name}", which the data does not have. {suggest(name, columns)}'
