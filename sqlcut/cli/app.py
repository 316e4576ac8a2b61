"""The command line. Each command imports DuckDB and the rest when it runs, so that --help need not wait."""

import dataclasses
import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn

from cyclopts import App, CycloptsError, Parameter

from sqlcut._version import __version__
from sqlcut.cli import answers
from sqlcut.cli.options import Flag, Format, Params, Settings, Signed
from sqlcut.cli.signals import stop_on_signals
from sqlcut.db.redaction import redact
from sqlcut.errors import AuditError, InputError, SqlcutError, printable

_HELP = """Choose credit cut-offs from scored accounts and their outcomes.

**Examples**

```
sqlcut init loans.csv --to job.toml
sqlcut run job.toml --param as_of=2024-06-01
sqlcut query "select score, cutoff from cutoffs where is_chosen"
sqlcut approve --by "Credit committee" --why "Quarterly review"
sqlcut apply applicants.csv --to decisions.csv
```

**Exit codes**

```
0  Done. Read the warnings.
1  Something else failed: a disk, a server, a lock, a signal.
2  The job, its data or the command line is at fault.
3  The figures would be wrong, or an alert blocked the run.
```
"""
_LOADED_ON_USE = {
    **dict.fromkeys(("query", "apply", "macros", "schema"), "sqlcut.cli.commands"),
    **dict.fromkeys(("approve", "report", "publish", "views"), "sqlcut.cli.releases"),
    "export": "sqlcut.cli.export",
}

app = App(name="sqlcut", help=_HELP, version=__version__, default_parameter=Parameter(negative_iterable=()))


@app.command
def run(
    job_or_data: str,
    /,
    *,
    out: str = "out",
    source: str | None = None,
    settings: Settings = None,
    params: Params = None,
    format: Format = "text",
    quiet: Flag = False,
    report: bool | None = None,
    score: Signed = None,
    higher_is: Literal["better", "riskier"] | None = None,
    bad: str | None = None,
    profit: Signed = None,
    good_accepted: Signed = None,
    bad_accepted: Signed = None,
    segment: Annotated[list[str] | None, Parameter(consume_multiple=True, json_list=False)] = None,
) -> None:
    """Find the cut-offs and publish the tables.

    Example: `sqlcut run job.toml --param as_of=2024-06-01 --format json`

    Without a job file: `sqlcut run loans.csv --score fico --higher-is better --bad defaulted --profit profit`

    Parameters
    ----------
    job_or_data
        A job file, or a data file to use with --score.
    out
        The output folder.
    source
        Data to read in place of the job's source.
    settings
        Override a job key, as key=value.
    params
        Give one of the job's parameters a value, as name=value.
    format
        With json, print one object, for an error too.
    quiet
        Print no progress and no notes.
    report
        Whether to write report.html.
    score
        Without a job file: the score's column or expression.
    higher_is
        Without a job file: what a higher score means.
    bad
        Without a job file: true for an account that went bad.
    profit
        Without a job file: each account's observed profit.
    good_accepted
        Without a job file: the payoff of an accepted good.
    bad_accepted
        Without a job file: the payoff of an accepted bad, negative for a loss.
    segment
        Without a job file: columns whose values are each analysed on their own.
    """
    from sqlcut.cli.progress import watching
    from sqlcut.job.loading import job_from_options, parse_params, parse_settings
    from sqlcut.pipeline import running

    options = {"score": score, "higher_is": higher_is, "bad": bad, "profit": profit, "segments": segment}
    job = job_from_options(job_or_data, **options, good_accepted=good_accepted, bad_accepted=bad_accepted)
    given = parse_settings(settings or []), parse_params(params or [])
    answers.reserve_stdout()
    with watching(quiet) as watcher:
        following = dataclasses.replace(watcher, follow=answers.followed.append)
        outcome = running.run_watched(job, out, following, source, *given, report)
    result, failure = outcome.result, outcome.failure
    notes = [*result.manifest["source_notes"], *result.manifest["notes"], *outcome.notes]
    sent = [sending.summary for sending in outcome.whereabouts.sendings if sending.receipt]
    if format == "json":
        error = answers.error_answer(str(failure), failure.exit_code) if failure else {}
        answers.print_json(
            answers.run_answer(result) | outcome.whereabouts.answer | {"notes": notes, "sent": sent} | error
        )
    else:
        published = [f"Published run {result.run_id} as {Path(out, 'current')}", *([] if failure else sent)]
        print(result.summary, "", *published, sep="\n", flush=True)
    subjects = zip(result.warnings, result.manifest["warning_subjects"], strict=True)
    answers.tell(notes, [warning for warning, about in subjects if about["is_in_summary"]], quiet)
    if failure:
        print(printable(redact(str(failure))), file=sys.stderr)
        sys.exit(failure.exit_code)


@app.command
def check(
    job: str,
    /,
    *,
    source: str | None = None,
    settings: Settings = None,
    params: Params = None,
    format: Format = "text",
    quiet: Flag = False,
) -> None:
    """Report every fault of a job file, without the heavy scans.

    Example: `sqlcut check job.toml --source next_month.parquet`

    Parameters
    ----------
    job
        The job file.
    source
        Data to read in place of the job's source.
    settings
        Override a job key, as key=value.
    params
        Give one of the job's parameters a value, as name=value.
    format
        With json, print one object, for an error too.
    quiet
        Print no notes.
    """
    from sqlcut.cli import inspection

    notes, warnings, allowed = inspection.findings(job, *_given(settings, source, params))
    answers.tell([*([] if quiet else notes), *(warning.message for warning in warnings)], [])
    if format == "json":
        found = [answers.warning_answer(warning.code, warning.message, warning.effect, allowed) for warning in warnings]
        answers.print_json({"job": job, "notes": notes, "warnings": found, "allowed": allowed})
    else:
        print(f"{job}: no faults found")


@app.command(name="compile")
def compile_job(job: str, /, *, source: str | None = None, settings: Settings = None, params: Params = None) -> None:
    """Print a job's rendered SQL.

    Example: `sqlcut compile job.toml > job.sql`

    Parameters
    ----------
    job
        The job file.
    source
        Data to read in place of the job's source.
    settings
        Override a job key, as key=value.
    params
        Give one of the job's parameters a value, as name=value.
    """
    from sqlcut.cli import inspection

    print(inspection.compile_sql(job, *_given(settings, source, params)))


@app.command
def init(data: str, /, *, to: Path | None = None, bad: str | None = None, settings: Settings = None) -> None:
    """Print a commented job file for a data file.

    Example: `sqlcut init loans.csv --to job.toml`

    Parameters
    ----------
    data
        A file, folder or glob of past accounts.
    to
        A new file to write it to.
    bad
        True for an account that went bad, where init does not find that itself.
    settings
        Say how to read the file, as in source.encoding=cp1252.
    """
    from sqlcut.cli.starter import starter_job
    from sqlcut.job.loading import parse_settings

    folder = to.absolute().parent if to else Path.cwd()
    text = starter_job(data, job_folder=folder, bad=bad, settings=parse_settings(settings or []))
    if not to:
        print(text, end="")
    else:
        try:
            with to.open("x", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"--to {to}: {error.strerror}. Name a new file in a folder you can write to.") from None
    print("Settle what is marked CONFIRM, and read what is marked CHECK, before you run the job.", file=sys.stderr)


for _name, _module in _LOADED_ON_USE.items():
    app.command(f"{_module}:{_name}", name=_name)


def _describe_commands() -> None:
    """A command has no description in the list of commands until it is loaded."""
    for name in _LOADED_ON_USE:
        app[name]


def _given(
    settings: list[str] | None, source: str | None, params: list[str] | None
) -> tuple[dict[str, Any], dict[str, str]]:
    from sqlcut.job.loading import parse_params, parse_settings
    from sqlcut.pipeline.running import with_source

    return with_source(parse_settings(settings or []), source)[0], parse_params(params or [])


def main() -> None:
    # The fits are small, and idle BLAS threads spin on the cores that DuckDB needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A scheduler's locale is often plain ASCII, which cannot spell every segment.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    stopped_by = stop_on_signals()
    try:
        if sys.argv[1:2] in ([], ["--help"], ["-h"]):
            _describe_commands()
        command, arguments, _ = app.parse_args(exit_on_error=False, print_error=False)
        command(*arguments.args, **arguments.kwargs)
        sys.stdout.flush()
        gc.freeze()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (Exception, KeyboardInterrupt) as error:
        # DuckDB reports an interrupted query as an error of its own, so the signal is what tells.
        if stopped_by:
            stands = answers.followed[0].summary if answers.followed else "Nothing unfinished was published."
            _tell_failure(f"Stopped by {signal.Signals(stopped_by[0]).name}. {stands}", 1)
            os._exit(1)  # An ordinary exit would wait for a thread that a target keeps waiting.
        elif isinstance(error, CycloptsError):
            _fail(f"{error}\nSee: {' '.join(['sqlcut', *(error.command_chain or ())])} --help", 2)
        elif isinstance(error, SqlcutError):
            _fail(str(error), error.exit_code, error.codes if isinstance(error, AuditError) else ())
        stands = "".join(f"\n{each.summary}" for each in answers.followed if each.is_published)
        if os.environ.get("SQLCUT_TRACEBACK"):
            _fail(traceback.format_exc().rstrip() + stands, 1)
        cause = f"{type(error).__name__}: {redact(str(error)).strip()}".partition("\n")[0][:300].rstrip(".: ")
        _fail(f"sqlcut did not foresee this error: {cause}. For the traceback, set SQLCUT_TRACEBACK=1.{stands}", 1)


def _fail(message: str, code: int, codes: Sequence[str] = ()) -> NoReturn:
    _tell_failure(message, code, codes)
    sys.exit(code)


def _tell_failure(message: str, code: int, codes: Sequence[str] = ()) -> None:
    if answers.asks_for_json(sys.argv[1:]):
        stands = answers.followed[0].answer if answers.followed else {}
        answers.print_json(stands | answers.error_answer(redact(message), code, codes))
    print(printable(redact(message)), file=sys.stderr, flush=True)
