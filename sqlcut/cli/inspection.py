"""Checking a job and showing its SQL, without the heavy scans."""

import contextlib
import tempfile
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.job import limits
from sqlcut.job.loading import JobLike, load_job
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.pipeline.nodes import CORE_MARTS, fitted_methods
from sqlcut.pipeline.session import open_plan
from sqlcut.plan.binding import Plan
from sqlcut.sources import OpenedSource

_COUNTING_STEPS = ("staging/accounts", "reduce/census", "census/segments", "census/segment_members")
_SEARCH_STEPS = (
    *("reduce/buckets", "bins/pools", "bins/score_bins", "bins/pool_totals", "bins/ledgers", "bins/running"),
    *("bins/curve", "bins/candidates", "bins/winners", "bins/near_optimal", "measure/areas", "measure/bands"),
    "measure/best_cutoffs",
)
_LATER_STEPS = ("measure/decisions", "measure/measured")
_VIEWS = ("staging/accounts", "bins/curve", "bins/candidates")


def check(job: JobLike, overrides: Mapping[str, Any]) -> list[str]:
    """Raise every fault of the job, or return its notes and warnings."""
    with _opened(job, overrides) as (plan, source):
        plan.scan("row_count", "reduce/row_count", relation="(select 1 as one from accounts limit 1) as head")
        if not plan.database.value("select accounts from row_count"):
            raise InputError("source has no rows. Check the export, and source.where.")
        return [*source.notes, *plan.warnings]


def compile_sql(job: JobLike, overrides: Mapping[str, Any]) -> str:
    """A script that runs by itself, from the source to the best cut-offs, with a bin for each distinct score.

    The queries after that read the fits, which Python makes, so they follow in a comment.
    """
    with _opened(job, overrides) as (plan, source):
        methods = methods_of(plan.job)
        searches = {name: name for name in ["max_profit", "ks", *methods] if name == "ks" or not METHODS[name].module}
        context = {
            "extra": {},
            "is_exact": True,
            "segment_ids": [(0, limits.SEGMENT_COLUMNS * limits.SEGMENTS + 1)] * len(plan.segmentations),
            "grids": [None] * len(plan.scores),
            "searches": searches,
            "methods": methods,
            "fitted": fitted_methods(methods),
        }

        def statement(step: str) -> str:
            kind = "view" if step in _VIEWS else "table"
            sql = plan.database.render(step, **context).strip()
            return f"-- sql/{step}.sql\ncreate {kind} {step.rpartition('/')[2]} as\n{sql};"

        script = [f"create view source as\n{source.relation};", *map(statement, _COUNTING_STEPS)]
        if plan.scores:
            later = "\n\n".join(map(statement, [*_LATER_STEPS, *(f"marts/{name}" for name in CORE_MARTS)]))
            script += [*map(statement, _SEARCH_STEPS), textwrap.indent(f"After the fits:\n\n{later}", "-- ")]
        return redact("\n\n".join(script))


@contextlib.contextmanager
def _opened(job: JobLike, overrides: Mapping[str, Any]) -> Iterator[tuple[Plan, OpenedSource]]:
    loaded = load_job(job, overrides)
    chosen = loaded.job.engine.temp_directory
    parent = loaded.base / chosen if chosen and (loaded.base / chosen).is_dir() else None
    with (
        tempfile.TemporaryDirectory(prefix="sqlcut-", dir=parent) as scratch,
        open_plan(loaded, Path(scratch)) as opened,
    ):
        yield opened
