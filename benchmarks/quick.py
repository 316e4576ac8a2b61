"""A job's chosen cut-off and warnings, without the tables that a simulation does not read."""

import tempfile
from pathlib import Path

from sqlcut.book.context import SCHEMA
from sqlcut.job.loading import load_job
from sqlcut.outputs.publishing import publication
from sqlcut.pipeline.building import build
from sqlcut.pipeline.session import open_plan

CHOSEN = f"from {SCHEMA}.cutoffs where is_chosen"


def built(job, frame, target, query):
    """The rows of a query, once the node `target` is built, and that node's value."""
    loaded = load_job({**job, "engine": {"threads": 1}}, {})
    with (
        tempfile.TemporaryDirectory() as scratch,
        publication(Path(scratch, "out")) as unpublished,
        open_plan(loaded, Path(scratch), frame=frame) as (plan, engine, source),
    ):
        value = build(target, plan, engine, {"source": source, "publication": unpublished})
        return engine.database.rows(query), value


def answer(job, frame):
    """The whole book's chosen row of `cutoffs`, and the codes of the warnings."""
    [row], warnings = built(job, frame, "all_warnings", f"{CHOSEN} and segment_by = 'all'")
    return row, {warning.code for warning in warnings}


def chosen(job, frame):
    """The chosen rows of `cutoffs`, by segment."""
    return {row["segment"]: row for row in built(job, frame, "cutoffs", CHOSEN)[0]}
