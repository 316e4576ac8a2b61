"""The commands that read a published run, or need none."""

import sys
from typing import Annotated, Literal

from cyclopts import Parameter

from sqlcut.errors import printable


def query(
    sql: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    out: str = "out",
    format: Literal["table", "csv", "json"] = "table",
) -> None:
    """Query the current run's tables and macros, and every run's in the schema `history`.

    Parameters
    ----------
    sql
        One DuckDB query. `show tables` lists what there is.
    out
        The output folder, or one run's own folder.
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
    score: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    scenario: str | None = None,
    method: str | None = None,
    segment_by: str | None = None,
    shared_limit: Annotated[bool, Parameter(negative=())] = False,
    rule: str | None = None,
    refer: Annotated[bool, Parameter(negative=())] = False,
    matrix: Annotated[bool, Parameter(negative=())] = False,
    prefix: str = "",
    settings: Annotated[list[str] | None, Parameter(name="--set", json_list=False)] = None,
) -> None:
    """Decide on new applicants by the current run's rule.

    Parameters
    ----------
    data
        The applicants: a file, folder or glob. They need no outcome.
    to
        The .parquet or .csv file for their rows and decisions.
    out
        The output folder, or one run's own folder.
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
    settings
        Set a source.* or engine.* key, as key=value.
    """
    from sqlcut.analyst import applying
    from sqlcut.job.loading import parse_settings

    applied = applying.apply(
        data,
        out,
        to=to,
        score=score,
        scenario=scenario,
        method=method,
        segment_by=segment_by,
        shared_limit=shared_limit,
        rule=rule,
        refer=refer,
        matrix=matrix,
        prefix=prefix,
        settings=parse_settings(settings or []),
    )
    print(printable(applied.summary), flush=True)
    for title, messages in (("Note", applied.notes), ("Warning", applied.warnings)):
        for message in messages:
            print(f"{title}: {printable(message)}", file=sys.stderr)


def macros(*, temporary: Annotated[bool, Parameter(negative=())] = False) -> None:
    """Print DuckDB macros that measure a score on any table, with no Python and no job.

    Parameters
    ----------
    temporary
        Make them last for one connection only, as a read-only database needs.
    """
    from sqlcut.analyst.macros import macros_sql

    print(macros_sql(temporary), end="")
