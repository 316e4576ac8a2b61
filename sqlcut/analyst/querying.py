"""One read-only query over a published run and the runs before it."""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import duckdb

from sqlcut.analyst.reaching import reached
from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import identifier, literal
from sqlcut.db.templates import render
from sqlcut.errors import InputError, SqlcutError
from sqlcut.outputs.folder import APPROVED, CURRENT, approved_ids, read_log, runs_by_job
from sqlcut.outputs.result import MANIFEST, Result, approved_run, home_of
from sqlcut.outputs.stored import stored_select

_ATTEMPTS = 5
_LISTS_EVERYTHING = re.compile(r"\b(show|information_schema|duckdb_\w+|query|query_table)\b", re.IGNORECASE)
_NAMES_APPROVED = re.compile(rf"\b{APPROVED}\b", re.IGNORECASE)
_ONLY_IN_DATABASE = ("what_if", "best_cutoff", "at_accept_rate", "sqlcut_internal")
_WORD = re.compile(rb"\w+|[ -~]")
_QUERY_STARTS = ("select", "from", "with", "pivot", "pivot_wider", "describe", "summarize", "(")
_WRITING_CTE = re.compile(r"\b(as|materialized) \( (copy|insert|update|delete|merge)\b")
_ANSWER = "sqlcut_scratch.answer"


@dataclass(frozen=True)
class Answer:
    """A query's rows, which no longer depend on any run's files."""

    database: Database
    table: str
    scratch: Path


@contextlib.contextmanager
def answered(sql: str, out: str | os.PathLike[str]) -> Iterator[Answer]:
    """Run the query on an output folder, or on the runs at an address."""

    def wants(file: str, role: str) -> bool:
        if file == "sqlcut.duckdb":
            return role in (CURRENT, "named") and any(name in sql.lower() for name in _ONLY_IN_DATABASE)
        is_read = role in (CURRENT, "named") or _mentions(sql, role)
        return is_read and file.endswith(".parquet") and _mentions(sql, file.removesuffix(".parquet"))

    with reached(out, wants, history=_mentions(sql, "history", "runs")) as folder, _answered(sql, folder) as answer:
        yield answer


@contextlib.contextmanager
def _answered(sql: str, out: str | os.PathLike[str]) -> Iterator[Answer]:
    """Run the query. If a run that it reads is pruned meanwhile, start again on the runs that are left."""
    for _ in range(_ATTEMPTS):
        current = Result.open(out)
        runs = _all_runs(current) if _mentions(sql, "history", "runs") else []
        with tempfile.TemporaryDirectory(prefix="sqlcut-") as scratch, connect(temp_directory=scratch) as connection:
            database = Database(connection)
            try:
                select = _one_select(connection, sql)
                _show_run(database, current, sql, Path(scratch))
                _show_approved(database, current, sql)
                if runs:
                    _show_history(database, current, runs, sql)
                database.execute("create schema sqlcut_scratch")
                connection.sql(select).to_table(_ANSWER)
            except (duckdb.Error, OSError) as error:
                if not all(run.path.is_dir() for run in [current, *runs]):
                    continue
                raise _reworded(error, current, sql) from None
            yield Answer(database, _ANSWER, Path(scratch))
            return
    raise SqlcutError(f"Runs in {out} were pruned during each of {_ATTEMPTS} attempts. Raise output.keep_runs.")


def show_table(database: Database, name: str, runs: list[Result], schema: str = "main") -> None:
    """Make a view of the table's parquet files. Reading them takes no lock."""
    database.execute(f"create view {schema}.{identifier(name)} as\n{stored_select(runs, name)}")


def _mentions(sql: str, *names: str) -> bool:
    """Whether the query could need one of these. Opening only what it could need keeps a long history quick."""
    return bool(_LISTS_EVERYTHING.search(sql)) or any(name in sql.lower() for name in names)


def _one_select(connection: duckdb.DuckDBPyConnection, sql: str) -> str:
    """The query without its closing semicolon. Any other kind of statement is refused."""
    kinds = [statement.type.name for statement in connection.extract_statements(sql)]
    encoded = sql.encode()
    starts = [start for start, kind in duckdb.tokenize(sql) if kind.name != "comment"]
    tokens = [(start, match[0].decode().lower()) for start in starts if (match := _WORD.match(encoded, start))]
    while tokens and tokens[-1][1] == ";":
        encoded = encoded[: tokens.pop()[0]]
    words = [word for _, word in tokens]
    # DuckDB turns a pivot into the creation of a type and then a select.
    if {"pivot", "pivot_wider"} & set(words) and words[0] in _QUERY_STARTS and ";" not in words:
        kinds = ["SELECT" if kind == "MULTI" else kind for kind in kinds if kind != "CREATE"]
    if any(kind != "SELECT" for kind in kinds) or _WRITING_CTE.search(" ".join(words)):
        raise InputError("query is read-only. Give a select, or describe, summarize, show or pivot.")
    if len(kinds) != 1:
        raise InputError(f'query takes one select, and was given {len(kinds)}. Try: sqlcut query "from cutoffs"')
    return encoded.decode() + "\n"


def _show_run(database: Database, run: Result, sql: str, scratch: Path) -> None:
    if any(name in sql.lower() for name in _ONLY_IN_DATABASE):
        # Even a read-only attach locks a file, and fails on one that somebody has open for writing. So use a copy.
        copy = shutil.copyfile(run.path / "sqlcut.duckdb", scratch / "run.duckdb")
        database.execute(f"attach {literal(str(copy))} as run; use run")
        return
    for name in run.tables:
        if _mentions(sql, name):
            show_table(database, name, [run])


def _show_approved(database: Database, current: Result, sql: str) -> None:
    out = home_of(current)
    if _mentions(sql, "approvals"):
        database.view("approvals", render("analyst/approvals", log=read_log(out) if out else []))
    if out and (_NAMES_APPROVED.search(sql) or (_mentions(sql) and (out / APPROVED).exists())):
        runs = [run for job in runs_by_job(out) if (run := approved_run(out, job))]
        if runs:
            database.execute(f"create schema {APPROVED}")
            _show_tables(database, runs, sql, APPROVED)


def _show_tables(database: Database, runs: list[Result], sql: str, schema: str) -> None:
    for name in {name for run in runs for name in run.tables}:
        if _mentions(sql, name):
            show_table(database, name, [run for run in runs if name in run.tables], schema)


def _all_runs(current: Result) -> list[Result]:
    """Every run beside the current one that this version can read, oldest first."""
    runs = {current.run_id: current}
    if home_of(current):
        for manifest in current.path.parent.glob(f"*/{MANIFEST}"):
            try:
                run = Result.open(manifest.parent)
            except InputError:
                if manifest.exists():
                    raise
            else:
                runs.setdefault(run.run_id, run)
    return [runs[run_id] for run_id in sorted(runs)]


def _show_history(database: Database, current: Result, runs: list[Result], sql: str) -> None:
    approved = list(approved_ids(out).values()) if (out := home_of(current)) else []
    database.view("runs", render("analyst/runs", runs=runs, current=current.run_id, approved=approved))
    database.execute("create schema history; create view history.runs as from main.runs")
    if _mentions(sql, "history"):
        _show_tables(database, runs, sql, "history")


def _reworded(error: duckdb.Error | OSError, run: Result, sql: str) -> SqlcutError:
    if isinstance(error, OSError):
        return SqlcutError(f"Cannot copy {error.filename or run.path / 'sqlcut.duckdb'}: {error.strerror}.")
    if isinstance(error, duckdb.OutOfMemoryException | duckdb.InternalException):
        return SqlcutError(f"The query could not finish: {error}")
    is_approved = (out := home_of(run)) and approved_ids(out)
    if isinstance(error, duckdb.CatalogException) and f"{APPROVED}." in sql.lower() and not is_approved:
        return InputError("No run is approved, so there is no schema approved. See: sqlcut approve --help")
    if missing := re.search(r"Table with name (.*?) does not exist", str(error)):
        tables = ", ".join([*run.tables, "runs", "approvals"])
        return InputError(f"There is no table {missing[1]}. This run has: {tables}. For all runs, use history.<table>.")
    return InputError(f"The query failed. {error}")
