"""A job's chosen cut-off and warnings, without the tables that a simulation does not read."""

import tempfile
from pathlib import Path

from sqlcut.book.context import SCHEMA
from sqlcut.job.loading import load_job
from sqlcut.outputs.publishing import publication
from sqlcut.pipeline.building import build
from sqlcut.pipeline.session import open_plan


def answer(job, frame):
    """The whole book's chosen row of `cutoffs`, and the codes of the warnings."""
    loaded = load_job({**job, "engine": {"threads": 1}}, {})
    with (
        tempfile.TemporaryDirectory() as scratch,
        publication(Path(scratch, "out")) as unpublished,
        open_plan(loaded, Path(scratch), frame=frame) as (plan, engine, source),
    ):
        warnings = build("all_warnings", plan, engine, {"source": source, "publication": unpublished})
        [row] = engine.database.rows(f"from {SCHEMA}.cutoffs where is_chosen and segment_by = 'all'")
    return row, {warning.code for warning in warnings}
