"""A rule as one select of a table's columns, with the decision and the reason."""

import contextlib
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace

from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import literal
from sqlcut.db.sql_text import OPAQUE, calls_in
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.errors import InputError
from sqlcut.export import statement
from sqlcut.export.dialects import Dialect
from sqlcut.export.translation import Translator
from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Cutoff, Rule

SLACK = 1e-10
"""The share of itself by which a cut-off is eased, where the score's last digit depends on the engine."""
_INEXACT = {"exp", "ln", "log", "log10", "power", "pow"}
_POWER = re.compile(r"\*\*|\^")


def is_inexact(score: Score) -> bool:
    bare = re.sub(OPAQUE, "", score.sql, flags=re.DOTALL)
    return not score.order and bool(calls_in(score.sql) & _INEXACT or _POWER.search(bare))


def eased(rule: Rule, slack: float) -> Rule:
    """A trained score's cut-off is some account's very score. That account, and all like it, must pass everywhere."""

    def moved(score: Score, cutoff: float | None) -> float | None:
        return (
            cutoff * (1 - score.direction * slack * (1 if cutoff > 0 else -1))
            if cutoff and is_inexact(score)
            else cutoff
        )

    def both(cutoff: Cutoff) -> Cutoff:
        return Cutoff(moved(rule.score, cutoff.accept), moved(rule.score, cutoff.refer))

    if matrix := rule.matrix:
        corners = tuple((moved(rule.score, row), moved(matrix.column_score, column)) for row, column in matrix.corners)
        return replace(rule, matrix=replace(matrix, corners=corners))
    own = {label: both(cutoff) for label, cutoff in rule.segment_cutoffs.items()}
    test = rule.test and replace(rule.test, down_to=moved(rule.score, rule.test.down_to) or 0.0)
    return replace(rule, cutoff=rule.cutoff and both(rule.cutoff), segment_cutoffs=own, test=test)


@contextlib.contextmanager
def deep_recursion() -> Iterator[None]:
    """A trained score is a sum whose tree is as deep as it has terms."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, 10_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def select_sql(rule: Rule, columns: Mapping[str, str], dialect: Dialect, table: str, prefix: str = "") -> str:
    """`columns` are those that the rule reads, with their types in the run."""
    new = [prefix + name for name in _otherwise(rule)]
    if taken := [name for name in columns if name.lower() in map(str.lower, new)]:
        raise InputError(f'The rule reads a column "{taken[0]}". Name the new ones apart with --prefix new_')
    with connect() as connection, deep_recursion():
        database = Database(connection)
        try:
            names = list(map(dialect.identifier, new))
            if dialect.name == "duckdb":
                added = dict(zip(names, _in_lines(rule.over_inputs()), strict=True))
                return statement.select(dialect, dialect.table(table), [rule.inputs], added)
            translator, short = Translator(database, dialect, columns), eased(rule, SLACK).over_inputs()
            for name, sql in rule.inputs.items():
                translator.define(name, sql)
            rulings = [translator.translate(getattr(short, f"{name}_sql")).sql for name in _otherwise(rule)]
            steps = translator.writer.steps(" ".join(rulings))
            sql = statement.select(dialect, dialect.table(table), steps, dict(zip(names, rulings, strict=True)))
            dialect.check(sql)
            return sql
        except Untranslatable as fault:
            faults = list(_faults(rule, Translator(database, dialect, columns))) or [f"The select needs {fault}."]
    raise InputError(
        f"{dialect.title} cannot be relied on to decide exactly as sqlcut does, so nothing was exported.",
        *faults,
        "Rewrite it in the job, or make it a column in source.query. docs/how-to/export.md lists what may be used.",
    )


def _otherwise(rule: Rule) -> dict[str, str | bool]:
    """The added columns, each with its value where no step decides."""
    return {"decision": "reject", "reason": "below_cutoff", **({"is_test": False} if rule.test else {})}


def _in_lines(rule: Rule) -> Iterator[str]:
    for part, otherwise in _otherwise(rule).items():
        lines = [f"when {step.when} then {literal(getattr(step, part))}" for step in rule.steps()]
        yield "\n        ".join(["case", *lines, f"else {literal(otherwise)}"]) + "\n    end"


def _faults(rule: Rule, translator: Translator) -> Iterator[str]:
    parts: dict[str, str | None] = {f"The scope, {rule.scope.written},": rule.scope.sql} if rule.scope else {}
    parts |= {f"knockouts.{each.name}": each.sql for each in rule.knockouts}
    parts |= {f"The score {score.name}": score.sql for score in rule.scores}
    parts["The loan's own cut-off"] = rule.cutoff_sql
    parts["The test's draw"] = rule.test.is_drawn_sql if rule.test else None
    if rule.segmentation:
        parts[f"The segment column {rule.segmentation.name}"] = rule.is_unseen_sql
    for place, sql in parts.items():
        try:
            translator.translate(sql or "true")
        except Untranslatable as fault:
            yield f"{place} uses {fault}."
