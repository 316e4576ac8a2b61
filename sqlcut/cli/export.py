"""The command that hands a rule over to another engine."""

import importlib.util
from typing import Literal

from sqlcut.cli import answers
from sqlcut.cli.options import Flag, Signed
from sqlcut.errors import InputError
from sqlcut.job.extras import install_hint


def export(
    *,
    dialect: Literal["duckdb", "postgres", "sqlite", "spark", "snowflake", "bigquery"] | None = None,
    table: str = "applicants",
    option: str | None = None,
    cases: str | None = None,
    format: Literal["sql", "json"] = "sql",
    out: str = "out",
    job: str | None = None,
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
    quiet: Flag = False,
) -> None:
    """Print the rule that apply would follow, as another engine's SQL or as JSON.

    Example: `sqlcut export --dialect postgres --table applicants --cases cases.csv > rule.sql`

    Parameters
    ----------
    dialect
        The engine. The SQL for snowflake and bigquery has never been run on them.
    table
        The table or view of applicants that the select reads.
    option
        Use this option, from the table options, in place of the approved rule.
    cases
        Also write this .csv file of made-up applicants, with the decision and reason that each must get.
    format
        With json, print the rule as one object, for an error too. It needs no dialect.
    out
        The output folder, one run's own folder, or the s3:// address of either.
    job
        The job's name, where several share the folder.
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
        Put this before the names decision and reason.
    despite
        Go past the check that has this code. Repeat it for several.
    overwrite
        Let --cases replace a file that is not one of cases.
    quiet
        Print no notes.
    """
    if not dialect and format == "sql":
        raise InputError("Give --dialect: duckdb, postgres, sqlite, spark, snowflake or bigquery. Or --format json.")
    if not importlib.util.find_spec("sqlglot"):
        raise InputError(f"export needs the extra `export`. {install_hint('export')}")
    from sqlcut.analyst.choosing import Choice
    from sqlcut.export import exporting

    exported = exporting.export(
        out,
        Choice(score, scenario, method, segment_by, shared_limit, rule, refer, matrix, option),
        job=job,
        dialect=dialect,
        table=table,
        prefix=prefix,
        cases=cases,
        despite=despite or (),
        overwrite=overwrite,
    )
    if format == "json":
        answers.print_json(exported.answer)
    else:
        print(exported.sql, flush=True)
    answers.tell(exported.notes, exported.warnings, quiet)
