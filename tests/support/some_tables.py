"""Building and auditing some of a job's tables, with no files or summary."""

import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import polars as pl

from sqlcut.db.database import connect
from sqlcut.db.quoting import literal
from sqlcut.job.loading import load_job
from sqlcut.pipeline import nodes
from sqlcut.pipeline.building import build
from sqlcut.pipeline.running import with_source
from sqlcut.pipeline.session import open_plan


class Tables:
    """Takes the place of a run's files, and is read as a `Result` is."""

    def __init__(self):
        self._frames = {}

    def add(self, run, mart):
        with tempfile.TemporaryDirectory() as folder:
            path = f"{folder}/table.parquet"
            run.database.execute(f"copy {run.ref(mart.name)} to {literal(path)}")
            self._frames[mart.name] = pl.read_parquet(path)

    def table(self, name):
        return self._frames[name]

    @property
    def warnings(self):
        return self.table("warnings")["message"].to_list()

    @property
    def manifest(self):
        return {"warning_codes": self.table("warnings")["code"].to_list()}


def some_tables(names, job, source, progress=None):
    """The audits of the bins' sums need four more tables, so they run only where bins are refined, or if named."""
    overrides, frame = with_source({}, source)
    loaded, tables = load_job(job, overrides), Tables()
    wanted = [*names, "exclusions", "waterfall_audit", *["sum_audits"] * (loaded.job.engine.exact_rows == 0)]
    steps = [replace(node, reads=wanted) if node.name == "table_audits" else node for node in nodes.STEPS]
    with (
        tempfile.TemporaryDirectory() as scratch,
        open_plan(loaded, Path(scratch), frame=frame, connection=connect(threads=1)) as (plan, engine, _),
        mock.patch.object(nodes, "STEPS", steps),
    ):
        build("table_audits", plan, engine, {"files": tables}, "run", progress or (lambda stage: None))
    return tables
