"""`sqlcut init`: a commented job file, proposed from the values in a data file."""

import os
import tempfile
from pathlib import Path

import duckdb

from sqlcut.cli.starter import sections, unknown
from sqlcut.cli.starter.outcome import find_outcome
from sqlcut.cli.starter.roles import assign_roles
from sqlcut.cli.starter.sample import Sample, draw
from sqlcut.cli.starter.spelling import comment, slug, string
from sqlcut.db.database import Database, connect
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.job.source import Source
from sqlcut.sources import OpenedSource, open_source
from sqlcut.sources.faults import NOT_THE_SOURCE, summary
from sqlcut.sources.files import is_remote


def starter_job(data: str, *, job_folder: Path, bad: str | None = None) -> str:
    """The text of a job file for `data`, to be saved in `job_folder`. `bad` is the outcome, if the user gave it."""
    if not data:
        raise InputError("Give the data: a file, a folder or a glob.")
    is_portable = not (is_remote(data) or os.path.isabs(data) or data.startswith("~"))
    path = Path(os.path.relpath(os.path.realpath(data), job_folder.resolve())).as_posix() if is_portable else data
    with (
        tempfile.TemporaryDirectory(prefix="sqlcut-") as scratch,
        connect(temp_directory=str(Path(scratch, "spill"))) as connection,
    ):
        database = Database(connection)
        opened = open_source(database, Source(path=data), base=Path.cwd(), scratch=Path(scratch))
        try:
            return "\n".join(_lines(path, opened, draw(database, opened.columns), bad)) + "\n"
        except NOT_THE_SOURCE:
            raise
        except duckdb.Error as error:
            raise opened.explain(error) or InputError(f"{redact(data)}: {summary(error)}") from None


def _lines(path: str, opened: OpenedSource, sample: Sample, bad: str | None) -> list[str]:
    outcome = find_outcome(sample, bad)
    roles = assign_roles(sample, outcome)
    name = Path(opened.snapshot.folder if opened.snapshot else path).name
    return [
        comment(f"A sqlcut job, proposed from {sample.description}."),
        comment("It runs once you settle what is marked CONFIRM. What is marked CHECK is in force, so read it."),
        f"name = {string(slug(name.partition('.')[0])[:200] or 'job')}",
        "",
        "[source]",
        f"path = {string(path)}",
        *map(comment, opened.notes),
        *sections.row_filter(outcome),
        "",
        "[columns]",
        *sections.outcome_lines(outcome),
        *sections.column_lines(sample, roles),
        *sections.ranking(roles),
        *sections.model(roles),
        *sections.scores(sample, roles),
        *sections.payoffs(roles),
        *unknown.sections(sample, outcome, roles),
        "",
        comment("The columns of the source:"),
        *(comment(f"  {string(name)}  {kind}") for name, kind in opened.columns.items()),
    ]
