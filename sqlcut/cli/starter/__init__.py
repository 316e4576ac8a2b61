"""`sqlcut init`: a commented job file, proposed from the values in a data file."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import duckdb
from pydantic import ValidationError

from sqlcut.cli.starter import cash_flows, sections, unknown, unlike_files
from sqlcut.cli.starter.outcome import find_outcome
from sqlcut.cli.starter.roles import assign_roles
from sqlcut.cli.starter.sample import Sample, draw
from sqlcut.cli.starter.spelling import comment, slug, string, toml
from sqlcut.cli.starter.tape import find_tape
from sqlcut.db.database import Database, connect
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.job.faults import reword
from sqlcut.job.loading import override
from sqlcut.job.schema import Job
from sqlcut.job.source import Source
from sqlcut.sources import OpenedSource, open_source
from sqlcut.sources.faults import NOT_THE_SOURCE, summary
from sqlcut.sources.files import is_remote


def starter_job(
    data: str, *, job_folder: Path, bad: str | None = None, settings: Mapping[str, Any] | None = None
) -> str:
    """The text of a job file for `data`, to be saved in `job_folder`.

    `bad` is the outcome, if the user gave it. `settings` are keys such as `source.encoding`, which the job keeps.
    """
    if not data:
        raise InputError("Give the data: a file, a folder or a glob.")
    source = _source(data, settings or {})
    is_portable = not (is_remote(data) or os.path.isabs(data) or data.startswith("~"))
    path = Path(os.path.relpath(os.path.realpath(data), job_folder.resolve())).as_posix() if is_portable else data
    keys = source.model_dump(exclude_unset=True) | {"path": path}
    with (
        tempfile.TemporaryDirectory(prefix="sqlcut-") as scratch,
        connect(temp_directory=str(Path(scratch, "spill"))) as connection,
    ):
        database = Database(connection)
        opened = open_source(database, source, base=Path.cwd(), scratch=Path(scratch))
        try:
            return "\n".join(_lines(keys, opened, draw(database, opened.columns), bad)) + "\n"
        except NOT_THE_SOURCE:
            raise
        except duckdb.Error as error:
            raise opened.explain(error) or InputError(f"{redact(data)}: {summary(error)}") from None


def _source(data: str, settings: Mapping[str, Any]) -> Source:
    raw: dict[str, Any] = {"name": "init", "source": {"path": data}}
    for key, value in settings.items():
        if not key.startswith("source.") or key.split(".")[1] in ("path", "query", "where", "scope"):
            raise InputError(f"--set {key}: init takes the keys that say how to read a file, such as source.encoding.")
        override(raw, key, value)
    try:
        return Job.model_validate(raw).source
    except ValidationError as error:
        raise InputError(*reword(error, raw).values()) from None


def _lines(keys: dict[str, Any], opened: OpenedSource, sample: Sample, bad: str | None) -> list[str]:
    outcome = find_outcome(sample, bad)
    files = unlike_files.judge(sample, outcome, opened.lacking, keys.get("file_column"))
    outcome, sample = files.outcome, files.sample
    roles = assign_roles(sample, outcome)
    if files.infers:
        roles = replace(roles, profit=None, repaid=None)
    tape = find_tape(sample, outcome, roles)
    obstacle = cash_flows.obstacle(tape, roles, files.infers) if tape else None
    if tape and not obstacle:
        roles = replace(roles, profit=None, repaid=None)
    name = Path(opened.snapshot.folder if opened.snapshot else keys["path"]).name
    return [
        comment(f"A sqlcut job, proposed from {sample.description}."),
        comment("It runs once you settle what is marked CONFIRM. What is marked CHECK is in force, so read it."),
        f"name = {string(slug(name.partition('.')[0])[:200] or 'job')}",
        "",
        "[source]",
        *(f"{key} = {toml(value)}" for key, value in (keys | files.keys).items()),
        *map(comment, opened.notes),
        *([] if files.infers else sections.row_filter(outcome)),
        "",
        "[columns]",
        *sections.outcome_lines(outcome),
        *sections.column_lines(sample, roles),
        *sections.ranking(roles),
        *sections.model(roles),
        *sections.scores(sample, roles),
        *(sections.payoffs(roles) if obstacle or not tape else []),
        *(cash_flows.sections(tape, obstacle) if tape else []),
        *unknown.sections(sample, outcome, roles, infers_rejects=files.infers, has_tape=bool(tape)),
        "",
        comment("The columns of the source:"),
        *(comment(f"  {string(name)}  {kind}") for name, kind in opened.columns.items()),
    ]
