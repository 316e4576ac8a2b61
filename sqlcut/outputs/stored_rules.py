"""A stored run's rules. Each function takes a run that `for_deciding` has opened, and rows of its tables."""

import math
from dataclasses import replace
from functools import partial

from sqlcut.db.database import Database, Row, connect
from sqlcut.errors import InputError, suggest
from sqlcut.job.section import named
from sqlcut.outputs.result import Result
from sqlcut.outputs.stored import stored_rows
from sqlcut.outputs.upgrading import upgraded_for_deciding
from sqlcut.rule.parts import Knockout, Scope, Score, Segmentation
from sqlcut.rule.stored import Cutoff, Matrix, Rule


def for_deciding(run: Result) -> Result:
    with connect() as connection:
        database = Database(connection)
        return replace(run, manifest=upgraded_for_deciding(run.manifest, database, partial(stored_rows, database, run)))


def rows_of(run: Result, table: str, **keys: object) -> list[Row]:
    """Those that have these values. None if the run lacks the table."""
    with connect() as connection:
        rows = stored_rows(Database(connection), run, table)
    return [row for row in rows if all(row[key] == value for key, value in keys.items())]


def has_rule(row: Row) -> bool:
    """Whether a row of `cutoffs` or `allocation` can be lent on."""
    return row["status"] != "infeasible" and (row["cutoff"] is not None or row["policy"] == "reject_all")


def option_row(run: Result, option: str, scenario: str | None) -> Row:
    """The one row of `options` that these name. It has a `rule_json`."""
    if "options" not in run.tables:
        raise InputError(f"Run {run.run_id} is of an earlier release, and has no options. Run its job again.")
    rows = rows_of(run, "options")
    if not (named_so := {row["scenario"]: row for row in rows if row["option"] == option}):
        names = list(dict.fromkeys(row["option"] for row in rows))
        raise InputError(f'Run {run.run_id} has no option "{option}". {suggest(option, names)}')
    if scenario is None and len(named_so) > 1:
        raise InputError(f"The option {option} has a rule for each scenario. Give --scenario: {', '.join(named_so)}.")
    if scenario is not None and scenario not in named_so:
        raise InputError(f'The option {option} has no scenario "{scenario}". {suggest(scenario, named_so)}')
    row = named_so[scenario or next(iter(named_so))]
    if row["rule_json"] is None:
        why = "is what was decided" if row["kind"] == "as_decided" else f"has the status {row['status']}"
        raise InputError(f"The option {option} {why}, and so has no rule. See the table options.")
    return row


def at_cutoff(run: Result, row: Row) -> Rule:
    """From a whole-book row of `cutoffs`. Today's policy lacks the new knock-outs."""
    rule = _behind_knockouts(run, _score(run, row["score"]), is_today=row["method"] == "current")
    return replace(rule, cutoff=Cutoff(row["cutoff"]))


def by_segment(run: Result, book: Row, segment_by: str, rows: list[Row]) -> Rule:
    """From the segments' rows of `cutoffs` or `allocation`. The whole book's cut-off is for segments that lack one."""
    rule, written = at_cutoff(run, book), named(run.manifest["job"]["columns"]["segments"])[segment_by]
    return replace(
        rule,
        cutoff=rule.cutoff if has_rule(book) else None,
        segmentation=Segmentation(segment_by, run.manifest["segments"][segment_by], written),
        segment_cutoffs={row["segment"]: Cutoff(row["cutoff"]) for row in rows},
    )


def with_band(run: Result, band: Row) -> Rule:
    """From a row of `refer_bands`."""
    rule = _behind_knockouts(run, _score(run, band["score"]))
    return replace(rule, cutoff=Cutoff(band["accept_cutoff"], band["refer_cutoff"]))


def of_matrix(run: Result, summary: Row) -> Rule:
    """From a row of `matrix_summary`."""
    rows, columns = (_score(run, summary[key]) for key in ("row_score", "column_score"))
    cells = rows_of(run, "matrix", scenario=summary["scenario"], decision="accept")
    accepted = {(cell["row_band"], cell["column_band"]): cell for cell in cells}
    corners = tuple(
        (_band_cutoff(rows, i, cell["row_cutoff"]), _band_cutoff(columns, j, cell["column_cutoff"]))
        for (i, j), cell in sorted(accepted.items())
        if not any(other != (i, j) and other[0] >= i and other[1] >= j for other in accepted)
    )
    return replace(_behind_knockouts(run, rows), matrix=Matrix(columns, corners))


def per_loan(run: Result, row: Row) -> Rule:
    """From a row of `rules`."""
    return replace(_behind_knockouts(run, Score(row["score"], row["score_sql"])), cutoff_sql=row["cutoff_sql"])


def _band_cutoff(score: Score, band: int, cutoff: float | None) -> float | None:
    """Band 0 is for no score, and the worst band is open."""
    return -score.direction * math.inf if band and cutoff is None else cutoff


def _score(run: Result, name: str) -> Score:
    entry = run.manifest["scores"][name]
    return Score(
        name,
        entry["value_sql"],
        entry["value_type"],
        1 if entry["operator"] == ">=" else -1,
        order=entry["order"],
        special_codes=entry["special_codes"],
        no_score=entry["no_score"],
        trusted=entry["trusted"] and tuple(entry["trusted"]),
        written=run.manifest["job"].get("scores", {}).get(name, {}).get("column", ""),
    )


def _behind_knockouts(run: Result, score: Score, is_today: bool = False) -> Rule:
    manifest, job = run.manifest, run.manifest["job"]
    written = {
        name: given if isinstance(given, str) else given["when"] for name, given in job.get("knockouts", {}).items()
    }
    knockouts = tuple(
        Knockout(name, entry["sql"], is_new=entry["is_new"], when_missing=entry["when_missing"], written=written[name])
        for name, entry in manifest["knockouts"].items()
        if not (is_today and entry["is_new"])
    )
    return Rule(
        score, knockouts=knockouts, scope=manifest["scope"] and Scope(manifest["scope"], job["source"]["scope"])
    )
