"""The commands that read a published run, or need none."""

import dataclasses
import json
import sys
from typing import Annotated, Literal

from cyclopts import Parameter

from sqlcut.cli import answers
from sqlcut.cli.options import Flag, Format, Settings, Signed
from sqlcut.errors import printable


def query(
    sql: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    out: str = "out",
    format: Literal["table", "csv", "json"] = "table",
) -> None:
    """Query the current run's tables and macros, the approved run's in the schema `approved`, and all in `history`.

    Example: `sqlcut query "select run_id, cutoff from history.cutoffs where is_chosen" --format csv`

    Parameters
    ----------
    sql
        One DuckDB query. `show tables` lists what there is.
    out
        The output folder, one run's own folder, or the s3:// address of either.
    format
        How to print the answer.
    """
    from sqlcut.analyst.printing import print_answer
    from sqlcut.analyst.querying import answered

    with answered(sql, out) as answer:
        print_answer(answer, format, sys.stdout)


def apply(
    data: str | None = None,
    /,
    *,
    to: str,
    out: str = "out",
    job: str | None = None,
    option: str | None = None,
    score: Signed = None,
    scenario: str | None = None,
    method: str | None = None,
    segment_by: str | None = None,
    shared_limit: Flag = False,
    rule: str | None = None,
    refer: Flag = False,
    matrix: Flag = False,
    prefix: str = "",
    despite: list[str] | None = None,
    overwrite: Flag = False,
    settings: Settings = None,
    format: Format = "text",
    quiet: Flag = False,
) -> None:
    """Decide on new applicants by the approved run's rule, or else the current run's.

    Example: `sqlcut apply applicants.csv --to decisions.csv --segment-by channel`

    Parameters
    ----------
    data
        The applicants: a file, folder or glob. They need no outcome.
    to
        The .parquet or .csv file for their rows and decisions.
    out
        The output folder, one run's own folder, or the s3:// address of either.
    job
        The job's name, where several share the folder.
    option
        The option to use, from the table options, in place of the one that was signed.
    score
        The score to use, when the run has several.
    scenario
        The scenario whose cut-off to use, when the run has several.
    method
        The method whose cut-off to use, in place of the job's choice.
    segment_by
        Give each value of this segment column its own cut-off.
    shared_limit
        Use the segments' cut-offs that share the job's constraints, from the table allocation.
    rule
        Use this per-loan rule, from the table rules.
    refer
        Use the refer band, from the table refer_bands.
    matrix
        Use the matrix of two scores, from the table matrix.
    prefix
        Put this before the name of each added column.
    despite
        Go past the check that has this code. Repeat it for several.
    overwrite
        Replace a file that apply did not write.
    settings
        Set a source.* or engine.* key, as key=value.
    format
        With json, print one object, for an error too.
    quiet
        Print no notes.
    """
    from sqlcut.analyst import applying
    from sqlcut.job.loading import parse_settings

    applied = applying.apply(
        data,
        out,
        to=to,
        job=job,
        option=option,
        score=score,
        scenario=scenario,
        method=method,
        segment_by=segment_by,
        shared_limit=shared_limit,
        rule=rule,
        refer=refer,
        matrix=matrix,
        prefix=prefix,
        despite=despite or (),
        overwrite=overwrite,
        settings=parse_settings(settings or []),
    )
    if format == "json":
        answers.print_json(dataclasses.asdict(applied))
    else:
        print(printable(applied.summary), flush=True)
    answers.tell(applied.notes, applied.warnings, quiet)


def macros(*, temporary: Flag = False) -> None:
    """Print DuckDB macros that measure a score on any table, with no Python and no job.

    Example: `sqlcut macros > macros.sql`

    Parameters
    ----------
    temporary
        Make them last for one connection only, as a read-only database needs.
    """
    from sqlcut.analyst.macros import macros_sql

    print(macros_sql(temporary), end="")


def schema() -> None:
    """Print the job file's JSON Schema, for editors.

    Example: `sqlcut schema > sqlcut.schema.json`
    """
    from sqlcut.job.json_schema import job_schema

    print(json.dumps(job_schema(), indent=1))
