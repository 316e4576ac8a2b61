"""Checking a job and showing its SQL, without the heavy scans."""

import contextlib
import tempfile
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jinja2

from sqlcut.book.context import SCHEMA
from sqlcut.book.plan import Plan
from sqlcut.book.profile import Profile
from sqlcut.cutoffs.search import first_searches
from sqlcut.db.graph import SqlFile
from sqlcut.db.redaction import redact
from sqlcut.db.templates import SQL_ROOT, render
from sqlcut.engines.local import Engine
from sqlcut.errors import InputError
from sqlcut.job import limits
from sqlcut.job.loading import JobLike, LoadedJob, load_job
from sqlcut.job.warning_codes import RunWarning
from sqlcut.outputs.alerts import refuse_wrong_figures
from sqlcut.pipeline.building import build
from sqlcut.pipeline.nodes import graph
from sqlcut.pipeline.running import with_target_faults
from sqlcut.pipeline.session import open_plan
from sqlcut.sources import OpenedSource

_PREFACE = """\
-- Every query of the job, in an order in which they can run. As a script, this goes from the source to the table
-- best_cutoffs, with a bin for each distinct score. A query that needs Python's work is in a comment, and one whose
-- text depends on the data is shown as its template."""


def findings(
    job: JobLike, overrides: Mapping[str, Any], params: Mapping[str, Any]
) -> tuple[list[str], list[RunWarning], list[str]]:
    """Raise every fault of the job, or return its notes, its warnings and the codes of those that it allows."""
    with _opened(with_target_faults(load_job(job, overrides, params))) as (plan, engine, source):
        if not engine.rows(f"select 1 as one from {SCHEMA}.accounts limit 1"):
            raise InputError("source has no rows. Check the export, and source.where.")
        warnings = list(plan.warnings)
        refuse_wrong_figures(warnings, plan.job)
        allowed = [code for code in plan.job.allowed if any(code == warning.code for warning in warnings)]
        return list(source.notes), warnings, allowed


def compile_sql(job: JobLike, overrides: Mapping[str, Any], params: Mapping[str, Any]) -> str:
    with _opened(load_job(job, overrides, params)) as (plan, _, source):
        whole, variables = graph(), _stand_ins(plan)
        script, made = [_PREFACE, f"create view source as\n{source.relation};"], set[str]()
        for node in whole.needed(["manifest", "best_cutoffs"], plan.job):
            if node.step:
                script.append(
                    f"-- The Python step {node.name}" + (f" makes {', '.join(node.outputs)}." if node.outputs else ".")
                )
            if node.repeats:
                script.append(
                    _commented(textwrap.fill(f"It repeats, on its own tables: {', '.join(node.repeats)}.", 116))
                )
            for name in node.queries if node.step else node.files:
                file = whole.files[name]
                sql, refs = _rendered(file, variables)
                statement = f"create {'view' if file.is_view else 'table'} {name} as\n{sql.strip()};"
                # A scan that no table needs is a check, and would only slow the script.
                is_check = file.layer == "reduce" and not any(name in other.refs for other in whole.files.values())
                runs = refs is not None and refs <= made and not (name in made or node.repeats or is_check)
                made |= {name} if runs else set()
                script.append(f"-- sql/{file.path}.sql\n{statement if runs else _commented(statement)}")
        return redact("\n\n".join(script))


def _stand_ins(plan: Plan) -> dict[str, object]:
    """What a run would have learnt from the rows, set so as to hold for any."""
    segment_ids = [(0, limits.SEGMENT_COLUMNS * limits.SEGMENTS + 1)] * len(plan.segmentations)
    profile = Profile(0, is_exact=True, is_clean=False, segment_ids=segment_ids, faults=None)
    known = {"by_value": True, "profile": profile, "searches": first_searches(plan.job)}
    if scores := list(plan.given_scores):
        known |= {"scores": scores, "grids": [None] * len(scores), "scans": profile.scans(len(scores))}
    return plan.variables | known


def _rendered(file: SqlFile, variables: dict[str, object]) -> tuple[str, set[str] | None]:
    """The SQL and the tables that it reads, or else the template."""
    refs: set[str] = set()

    def ref(name: str) -> str:
        refs.add(name)
        return name

    try:
        sql = render(file.path, **variables, ref=ref)
    except (jinja2.UndefinedError, TypeError):
        return (SQL_ROOT / f"{file.path}.sql").read_text(encoding="utf-8"), None
    return sql, refs


def _commented(text: str) -> str:
    return "\n".join(f"-- {line}".rstrip() for line in text.splitlines())


@contextlib.contextmanager
def _opened(loaded: LoadedJob) -> Iterator[tuple[Plan, Engine, OpenedSource]]:
    chosen = loaded.job.engine.temp_directory
    parent = loaded.base / chosen if chosen and (loaded.base / chosen).is_dir() else None
    with (
        tempfile.TemporaryDirectory(prefix="sqlcut-", dir=parent) as scratch,
        open_plan(loaded, Path(scratch)) as (plan, engine, source),
    ):
        build("first_rows", plan, engine, {})
        yield plan, engine, source
