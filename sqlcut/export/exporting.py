"""The rule that `apply` would follow, for another engine."""

import json
import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlcut._version import __version__
from sqlcut.analyst.applying import is_read
from sqlcut.analyst.choosing import Choice
from sqlcut.analyst.deciding import Decider
from sqlcut.analyst.filters import unscoped_filter
from sqlcut.analyst.in_force import RuleInForce, rule_in_force, run_in_force
from sqlcut.analyst.reaching import reached
from sqlcut.db.sql_text import names_in
from sqlcut.export.cases_file import write_cases
from sqlcut.export.dialects import DIALECTS, Dialect, commented
from sqlcut.export.ruling import SLACK, eased, select_sql
from sqlcut.export.scoping import MENDS, within_filter
from sqlcut.job.warning_codes import APPLY_CHECKS
from sqlcut.outputs.objections import refuse_unknown_codes
from sqlcut.rule.as_json import to_json
from sqlcut.rule.stored import Rule
from sqlcut.rule.words import in_words


@dataclass(frozen=True)
class Exported:
    sql: str | None
    """With its header. None without a dialect."""
    answer: dict[str, Any]
    """The rule and where it is from, for JSON."""
    notes: list[str]
    warnings: list[str]


def export(
    out: str | os.PathLike[str],
    choice: Choice,
    *,
    job: str | None = None,
    dialect: str | None = None,
    table: str = "applicants",
    prefix: str = "",
    cases: str | None = None,
    despite: Sequence[str] = (),
    overwrite: bool = False,
) -> Exported:
    refuse_unknown_codes(despite, APPLY_CHECKS)
    with reached(out, is_read) as folder:
        in_force = run_in_force(folder, job)
        found = rule_in_force(in_force, choice, despite)
    run, target = found.run, DIALECTS[dialect or "duckdb"]
    rule = found.chosen.rule if "no_scope" in despite else within_filter(run, found.chosen.rule)
    notes, warnings = list(in_force.notes), list(dict.fromkeys(_warnings(found, rule, target)))
    found = replace(found, chosen=replace(found.chosen, rule=rule))
    decider = Decider(run, found.chosen, None, "sqlcut_new_")
    used, known = names_in(rule.expressions), run.manifest["rule_columns"] | run.manifest["filter_columns"]
    columns = {name: kind for name, kind in known.items() if name.lower() in used}
    sql = None
    if dialect:
        select = select_sql(rule, columns, target, table, prefix)
        sql = "\n".join([*map(commented, _header(found, target, columns, warnings)), select])
    count = None
    if cases is not None:
        count, doubts = write_cases(cases, decider, columns, target, overwrite)
        notes.append(f"Wrote {count:,} made-up applicants to {cases}.")
        warnings += doubts
    checks = [*found.objections, *["no_scope"] * bool(unscoped_filter(run.manifest["job"]))]
    answer = {
        "run_id": run.run_id,
        "job": run.manifest["job"]["name"],
        "is_approved": found.is_approved,
        "description": found.chosen.description,
        "scenario": found.chosen.scenario,
        "words": in_words(rule),
        "columns": columns,
        "rule": json.loads(to_json(rule)),
        "decision_sql": rule.decision_sql,
        "reason_sql": rule.reason_sql,
        "dialect": dialect,
        "is_dialect_tested": target.is_tested if dialect else None,
        "sql": sql,
        "cases": count,
        "despite": [code for code in checks if code in despite],
        "allowed": run.manifest["allowed"],
        "notes": notes,
        "warnings": warnings,
    }
    return Exported(sql, answer, notes, warnings)


def _warnings(found: RuleInForce, rule: Rule, dialect: Dialect) -> Iterator[str]:
    if not dialect.is_tested:
        yield f"sqlcut's SQL for {dialect.title} has never been run on {dialect.title}. Prove it with --cases first."
    yield from (*found.warnings, *found.chosen.warnings, *found.objections.values())
    manifest = found.run.manifest
    source = manifest["job"].get("source", {})
    if manifest["allowed"]:
        yield f"The run was published despite {', '.join(manifest['allowed'])}."
    if source.get("query"):
        yield "The job read its rows through source.query, which is not exported. Each column must mean the same here."
    if rule.scope and not found.chosen.rule.scope:
        yield f"The rule was made on rows where {rule.scope.written}, so all others get out_of_scope. {MENDS}"
    elif source.get("where") and not rule.scope:
        yield f"The rule was made on rows where {source['where']}, and the export decides on every row."


def _header(found: RuleInForce, dialect: Dialect, columns: Mapping[str, str], warnings: list[str]) -> Iterator[str]:
    run, rule = found.run, found.chosen.rule
    standing = "This is the approved rule." if found.is_approved else "This rule is NOT approved."
    typed = ", ".join(f"{name} {dialect.type(kind)}" for name, kind in columns.items())
    remarks = [f"It reads these columns, which must have these types: {typed}.", dialect.needs]
    if any("TIME ZONE" in kind for kind in columns.values()):
        remarks += [f"Set the session's time zone to {run.manifest['time_zone']}."]
    if dialect.name != "duckdb" and eased(rule, SLACK) != rule:
        remarks += [
            f"Engines differ in the last digit of exp, ln and power, so cut-offs are eased by {SLACK} of themselves."
        ]
    origin = f"Run {run.run_id} of the job {run.manifest['job']['name']}, for {dialect.title}, by sqlcut {__version__}."
    blocks = [[origin, f"{standing} It is: {found.chosen.description}."], in_words(rule), list(filter(None, remarks))]
    for place, block in enumerate(filter(None, [*blocks, [f"WARNING: {warning}" for warning in warnings]])):
        yield from [""] * bool(place)
        for sentence in block:
            yield from textwrap.wrap(
                sentence, 116, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
            )
