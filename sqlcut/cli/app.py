"""The command line. Each command imports DuckDB and the rest when it runs, so that --help need not wait."""

import contextlib
import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn

from cyclopts import App, CycloptsError, Parameter

from sqlcut._version import __version__
from sqlcut.cli.signals import stop_on_signals
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError, printable

app = App(
    name="sqlcut",
    help="Choose credit cut-offs from scored accounts and their outcomes.",
    version=__version__,
    default_parameter=Parameter(negative_iterable=()),
)
Settings = Annotated[list[str] | None, Parameter(name="--set", json_list=False)]
Signed = Annotated[str | None, Parameter(allow_leading_hyphen=True)]


@app.command
def run(
    job_or_data: str,
    /,
    *,
    out: str = "out",
    source: str | None = None,
    settings: Settings = None,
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
    from sqlcut.job.loading import job_from_options, parse_settings
    from sqlcut.pipeline import running

    options = {"score": score, "higher_is": higher_is, "bad": bad, "profit": profit, "segments": segment}
    job = job_from_options(job_or_data, **options, good_accepted=good_accepted, bad_accepted=bad_accepted)
    with _progress() as progress:
        result = running.run(
            job, out, source=source, settings=parse_settings(settings or []), report=report, progress=progress
        )
    print(f"{result.summary}\n\nPublished run {result.run_id} as {Path(out, 'current')}", flush=True)
    for note in [*result.manifest["source_notes"], *result.manifest["notes"]]:
        print(f"Note: {printable(note)}", file=sys.stderr)
    for warning in result.warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


@app.command
def check(job: str, /, *, source: str | None = None, settings: Settings = None) -> None:
    """Report every fault of a job file, without the heavy scans.

    Parameters
    ----------
    source
        Data to read in place of the job's source.
    settings
        Override a job key, as key=value.
    """
    from sqlcut.cli import inspection

    for note in inspection.check(job, _overrides(settings, source)):
        print(f"Note: {note}", file=sys.stderr)
    print(f"{job}: no faults found")


@app.command(name="compile")
def compile_job(job: str, /, *, source: str | None = None, settings: Settings = None) -> None:
    """Print a job's rendered SQL.

    Parameters
    ----------
    source
        Data to read in place of the job's source.
    settings
        Override a job key, as key=value.
    """
    from sqlcut.cli import inspection

    print(inspection.compile_sql(job, _overrides(settings, source)))


@app.command
def init(data: str, /, *, to: Path | None = None, bad: str | None = None) -> None:
    """Print a commented job file for a data file.

    Parameters
    ----------
    to
        A new file to write it to.
    bad
        True for an account that went bad, where init does not find that itself.
    """
    from sqlcut.cli.starter import starter_job

    text = starter_job(data, job_folder=to.absolute().parent if to else Path.cwd(), bad=bad)
    if not to:
        print(text, end="")
    else:
        try:
            with to.open("x", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"--to {to}: {error.strerror}. Name a new file in a folder you can write to.") from None
    print("Settle what is marked CONFIRM, and read what is marked CHECK, before you run the job.", file=sys.stderr)


app.command("sqlcut.cli.commands:query", name="query")
app.command("sqlcut.cli.commands:apply", name="apply")
app.command("sqlcut.cli.commands:macros", name="macros")


def _overrides(settings: list[str] | None, source: str | None) -> dict[str, Any]:
    from sqlcut.job.loading import parse_settings
    from sqlcut.pipeline.running import with_source

    return with_source(parse_settings(settings or []), source)[0]


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal; a line for each stage in a log."""
    if not sys.stderr.isatty():
        yield lambda message: print(f"sqlcut: {message}", file=sys.stderr, flush=True)
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Starting") as status:
        yield lambda message: status.update(Text(message))


def main() -> None:
    # The fits are small, and idle BLAS threads spin on the cores that DuckDB needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a few hundred thousand objects that live to the end; collecting among them is wasted time.
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A scheduler's locale is often plain ASCII, which cannot spell every segment.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    stopped_by = stop_on_signals()
    try:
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
            _fail(f"Stopped by {signal.Signals(stopped_by[0]).name}. Nothing unfinished was published.", 1)
        elif isinstance(error, CycloptsError):
            _fail(f"{error}\nSee: sqlcut --help", 2)
        elif isinstance(error, SqlcutError):
            _fail(str(error), error.exit_code)
        elif os.environ.get("SQLCUT_TRACEBACK"):
            _fail(traceback.format_exc().rstrip(), 1)
        cause = f"{type(error).__name__}: {redact(str(error)).strip()}".partition("\n")[0][:300].rstrip(".: ")
        _fail(f"sqlcut did not foresee this error: {cause}. For the traceback, set SQLCUT_TRACEBACK=1.", 1)


def _fail(message: str, code: int) -> NoReturn:
    print(printable(redact(message)), file=sys.stderr)
    sys.exit(code)
