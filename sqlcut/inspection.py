"""Checking a job and showing its SQL, without the heavy scans."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sqlcut.analysis import CORE_MARTS, fitted_methods
from sqlcut.errors import InputError
from sqlcut.job.loading import JobLike, load_job
from sqlcut.methods import METHODS, methods_of
from sqlcut.plan import Plan
from sqlcut.session import open_plan
from sqlcut.sources import OpenedSource, redact


def check(job: JobLike, overrides: Mapping[str, Any]) -> list[str]:
    """Raise every fault of the job, or return its notes and warnings."""
    with _opened(job, overrides) as (plan, source):
        plan.scan("row_count", "reduce/row_count", relation="(select 1 as one from accounts limit 1) as head")
        if not plan.database.value("select accounts from row_count"):
            raise InputError("source has no rows. Check the export, and source.where.")
        return [*source.notes, *plan.warnings]


def compile_sql(job: JobLike, overrides: Mapping[str, Any]) -> str:
    """The job's main queries in the order they run, as they are when each distinct score has its own bin."""
    with _opened(job, overrides) as (plan, source):
        methods = methods_of(plan.job)
        searches = {name: METHODS[name].search for name in ["max_profit", *methods] if METHODS[name].search}
        context = {
            "extra": {},
            "grids": [None] * len(plan.scores),
            "searches": {**searches, "ks": "ks"},
            "ranged": [i for i, name in enumerate(searches) if name in ("max_profit", "constrained")],
            "methods": methods,
            "fitted": fitted_methods(methods),
        }
        steps = [
            *("staging/accounts", "reduce/census", "census/segments", "census/segment_members", "reduce/buckets"),
            *(f"bins/{name}" for name in ("pools", "score_bins", "pool_totals", "ledgers", "running", "curve")),
            *("bins/candidates", "bins/winners", "bins/near_optimal", "measure/decisions", "measure/measured"),
            *("measure/bands", "measure/areas", *(f"marts/{name}" for name in CORE_MARTS)),
        ]
        parts = [f"create view source as\n{source.relation};"]
        for step in steps if plan.scores else steps[:4]:
            sql = plan.database.render(step, **context).strip()
            parts.append(f"-- sql/{step}.sql\ncreate view {step.rpartition('/')[2]} as\n{sql};")
        return redact("\n\n".join(parts))


@contextlib.contextmanager
def _opened(job: JobLike, overrides: Mapping[str, Any]) -> Iterator[tuple[Plan, OpenedSource]]:
    loaded = load_job(job, overrides)
    chosen = loaded.job.engine.temp_directory
    parent = loaded.base / chosen if chosen and (loaded.base / chosen).is_dir() else None
    with tempfile.TemporaryDirectory(prefix="sqlcut-", dir=parent) as scratch, open_plan(loaded, Path(scratch)) as opened:
        yield opened
