"""Runs in a schema of a Postgres or DuckDB database. Each delivery is one transaction."""

import contextlib
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from sqlcut.db import extensions
from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import identifier, literal
from sqlcut.db.redaction import remember
from sqlcut.db.templates import render
from sqlcut.errors import InputError, SqlcutError, suggest
from sqlcut.job.warehouse import Publish
from sqlcut.outputs.comments import LOGS, Comments, comments_of
from sqlcut.outputs.result import Result
from sqlcut.outputs.stored import stored_select
from sqlcut.outputs.targets.upload import Upload
from sqlcut.outputs.whereabouts import Receipt
from sqlcut.sources.faults import summary
from sqlcut.sources.statements import anchor_paths

LOCK_WAIT = "30s"
"""How long Postgres waits for another session's lock."""

_IS_POSTGRES = r"""(?i)\btype\s+['"]?postgres|'postgres(ql)?:"""
_LONGEST_NAME = 63
_KEYS = {"runs": "run_id", "approvals": "approved_at"}
_POINTERS = {
    "current": "select max(run_id) from {schema}runs",
    "approved": "select run_id from {schema}approvals order by approved_at desc limit 1",
}
_OUR_VIEW = (
    r"select .* from (.*\.\s?)?{table} where (\w+ ?\. ?)?run_id = select "
    r"(max [\w. ]+ from .*runs|[\w. ]+ from .*approvals order by [\w. ]+ desc limit 1) ?;?$"
)
"""A view of one pointer, as either database gives it back, without its quotes, brackets and casts."""
_CAUSES: list[tuple[str, type[SqlcutError], str]] = [
    (
        r"set lock|conflicting lock|used by another process|already open|file handle conflict|lock timeout|deadlock",
        SqlcutError,
        "the database is locked by another program or connection. Close it there, or wait.",
    ),
    (
        r"authentication failed|no password supplied|pg_hba",
        InputError,
        "the credentials were refused. Check the user and the password, or PGPASSWORD.",
    ),
    (
        r"connection refused|server closed|terminating connection|no connection to|could not (connect|translate|send|"
        r"receive)|connection (not open|timed out)|timeout expired|database system is|no route to|is unreachable|"
        r"connection reset|too many (clients|connections)|connection slots|not currently accepting",
        SqlcutError,
        "the server cannot be reached, or stopped answering. Check it, its address and the network.",
    ),
    (r"duplicate key", SqlcutError, "another process was sending the same run."),
]


def check(publish: Publish) -> None:
    with connect() as connection:
        _load_extensions(Database(connection), publish.setup)
    catalog, name = publish.place or ("", "")
    attaches = rf"""(?is)\battach\b.*\bas\s+"?{re.escape(catalog)}\b"""
    if any(re.search(attaches, sql) and re.search(_IS_POSTGRES, sql) for sql in publish.setup):
        _refuse_long_name(name)


def _refuse_long_name(name: str) -> None:
    if (size := len(name.encode())) > _LONGEST_NAME:
        raise InputError(
            f"publish.schema: the name {name} has {size} bytes, and Postgres would cut it to {_LONGEST_NAME}. "
            "Give a shorter one."
        )


def send(publish: Publish, base: Path, upload: Upload, begin_switch: Callable[[], None]) -> Receipt:
    place = f"publish.schema {publish.schema_name}"
    with connect() as connection:
        database = Database(connection)
        _set_up(database, publish.setup, base)
        try:
            target = _Schema.attached(database, *(publish.place or ("", "")))
            database.execute("begin")
            receipt = target.take(upload)
            begin_switch()
            database.execute("commit")
        except duckdb.InterruptException:
            raise
        except duckdb.Error as error:
            raise _reworded(error, place, SqlcutError) from None
        finally:
            # Closing would roll back too, but it aborts the whole process if the server has gone.
            with contextlib.suppress(duckdb.Error):
                database.execute("rollback")
    return receipt


def _load_extensions(database: Database, setup: list[str]) -> None:
    for name in extensions.needed_by("\n;\n".join(setup)):
        extensions.require(database, name, "publish.setup")


def _set_up(database: Database, setup: list[str], base: Path) -> None:
    _load_extensions(database, setup)
    for number, statement in enumerate(setup, 1):
        for found in re.findall(r"(?i)password\s*=?\s*'*([^\s']+)|://[^\s/:@]*:([^\s@]+)@", statement):
            remember("".join(found))
        try:
            database.execute(anchor_paths(statement, base)[0])
        except duckdb.InterruptException:
            raise
        except duckdb.Error as error:
            place = f"publish.setup: statement {number} failed"
            if re.search(r"(?i)syntax error|unterminated|missing \"=\"|invalid (dsn|uri|connection)", str(error)):
                # The message quotes the words near the fault, which may be the secret.
                raise InputError(f"{place}: it has a syntax error.") from None
            raise _reworded(error, place, InputError) from None


def _reworded(error: duckdb.Error, place: str, otherwise: type[SqlcutError]) -> SqlcutError:
    for pattern, kind, cause in _CAUSES:
        if re.search(pattern, str(error), re.IGNORECASE):
            return kind(f"{place}: {cause}")
    if lacking := re.search(
        r'byte sequence ((?:0x\w\w ?)+) in encoding "UTF8" has no equivalent in encoding "(\w+)"', str(error)
    ):
        character = bytes.fromhex(lacking[1].replace("0x", "")).decode(errors="replace")
        where = re.search(r"COPY (\w+), line \d+, column (\w+)", str(error))
        return InputError(
            f"{place}: the database is in {lacking[2]}, which cannot hold the character {character}"
            f"{f' in {where[1]}.{where[2]}' if where else ''}. Publish to a database in UTF8, or replace it in the job."
        )
    # Postgres gives its reason after the statement, or after the connection string.
    reason = re.search(r"(?:ERROR|FATAL): +(.+)", str(error))
    return otherwise(f"{place}: {summary(Exception(reason[1]) if reason else error)[:400]}")


@dataclass
class _Schema:
    database: Database
    catalog: str
    name: str
    is_postgres: bool
    columns: dict[str, list[str]] = field(default_factory=dict)
    """Of each table and view that it holds."""
    views: dict[str, str] = field(default_factory=dict)
    """The definition of each view."""
    ours: set[str] = field(default_factory=set)
    """The names that may be sqlcut's: all, if it has published here before, and else those that it is making."""
    tables: set[str] = field(default_factory=set)
    """Those of the runs that are being sent."""
    changed: set[str] = field(default_factory=set)
    """The tables that are new, or have new columns."""

    @classmethod
    def attached(cls, database: Database, catalog: str, name: str) -> "_Schema":
        listed = "select database_name, type from duckdb_databases() where not internal and path is not null"
        kinds = dict(database.execute(listed).fetchall())
        found = next((known for known in kinds if known.lower() == catalog.lower()), None)
        if found is None:
            advice = suggest(catalog, kinds) if kinds else f"Add: attach '...' as {catalog}"
            raise InputError(f'publish.schema: publish.setup attaches no stored database "{catalog}". {advice}')
        if kinds[found] not in ("duckdb", "postgres"):
            raise InputError(f"publish.schema: {found} is a {kinds[found]} database. Give one of DuckDB or Postgres.")
        return cls(database, found, name, kinds[found] == "postgres")

    @property
    def sql(self) -> str:
        return f"{identifier(self.catalog)}.{identifier(self.name)}"

    def take(self, upload: Upload) -> Receipt:
        self._open()
        runs = render("analyst/runs", runs=upload.runs, current=None, approved=[])
        runs = f"select * exclude (is_current, is_approved) from (\n{runs}\n)"
        log = render("analyst/approvals", log=upload.log)
        self._fit("runs", runs)
        self._fit("approvals", log)
        held = {run_id for (run_id,) in self.database.execute(f"select run_id from {self.sql}.runs").fetchall()}
        current_job = self.database.value(f"select arg_max(job, run_id) from {self.sql}.runs")
        # The key of `runs` goes first: it stops a second sender of the same run.
        self._insert_new("runs", runs)
        self._insert_new("approvals", log)
        approved_job = self.database.value(f"select arg_max(job, approved_at) from {self.sql}.approvals")
        upload.refuse_other_job(f"{self.catalog}.{self.name}", current_job, approved_job)
        for run in upload.runs:
            self._insert_run(run, is_held=run.run_id in held)
        self._show_all()
        current, approved = (
            self.database.value(f"select ({sql.format(schema=f'{self.sql}.')})") for sql in _POINTERS.values()
        )
        described = {table: comments_of(run, table) for run in upload.runs for table in run.tables}
        self._describe(LOGS | described, is_newest=current == upload.runs[-1].run_id)
        return Receipt(f"{self.catalog}.{self.name}", upload.run.run_id, upload.run.run_id in held, current, approved)

    def _open(self) -> None:
        if self.is_postgres:
            _refuse_long_name(self.name)
            # DuckDB sends UTF-8, which the server would take to be in the database's own encoding.
            self._natively(f"set client_encoding = 'UTF8'; set local lock_timeout = '{LOCK_WAIT}'")
        here = f"database_name = {literal(self.catalog)} and lower(schema_name) = {literal(self.name.lower())}"
        if names := self.database.execute(f"select schema_name from duckdb_schemas() where {here}").fetchall():
            self.name = self.name if (self.name,) in names else names[0][0]
        else:
            self.database.execute(f"create schema {self.sql}")
        listed = f"select table_name, column_name from duckdb_columns() where {here} order by column_index"
        for table, column in self.database.execute(listed).fetchall():
            self.columns.setdefault(table.lower(), []).append(column)
        listed = f"select view_name, sql from duckdb_views() where {here}"
        if self.is_postgres:
            native = f"select viewname::text, definition from pg_views where schemaname = {literal(self.name)}"
            listed = f"from postgres_query({literal(self.catalog)}, {literal(native)})"
        self.views = {view.lower(): sql for view, sql in self.database.execute(listed).fetchall()}
        self.ours = set(self.columns) if "sqlcut_version" in self.columns.get("runs", []) else set()

    def _insert_run(self, run: Result, is_held: bool) -> None:
        """Of a run that was sent before, only what has since been dropped."""
        for table in run.tables:
            self.tables.add(table)
            if is_held and self._has_rows(run, table):
                continue
            select = stored_select([run], table)
            try:
                self.database.execute(f"describe {select}")
            except (duckdb.IOException, duckdb.InvalidInputException):
                raise InputError(f"{run.file(table)} cannot be read. Restore it, or run the job again.") from None
            if self.is_postgres:
                self._refuse_nul(table, select)
            if self._fit(table, select):
                self.changed.add(table)
            self.database.execute(f"insert into {self.sql}.{identifier(table)} by name\n{select}")

    def _has_rows(self, run: Result, table: str) -> bool:
        entry = run.manifest["tables"][table]
        if table not in self.columns or not self._is_our_table(table, entry["columns"]):
            return False
        counting = f"select count(*) from {self.sql}.{identifier(table)} where run_id = {literal(run.run_id)}"
        return not entry["rows"] or bool(self.database.value(counting))

    def _refuse_nul(self, table: str, select: str) -> None:
        texts = [
            row["column_name"] for row in self.database.rows(f"describe {select}") if row["column_type"] == "VARCHAR"
        ]
        has_nul = " or ".join(f"contains({identifier(name)}, chr(0))" for name in texts)
        for row in self.database.rows(f"from (\n{select}\n) where {has_nul} limit 1"):
            column = next(name for name in texts if "\0" in (row[name] or ""))
            origin = f", from the segment column {row['segment_by']}," if column == "segment" else ""
            raise InputError(
                f"publish.schema: {table}.{column}{origin} holds a NUL character, which Postgres cannot store. "
                "Take it out in the job, with replace(..., chr(0), '')."
            )

    def _show_all(self) -> None:
        """Make the views that are new or were dropped, and those whose table has new columns."""
        shown = {view.partition("_")[2] for view in self.views if self._is_our_view(view)}
        for table in sorted(self.tables | (shown & self.columns.keys())):
            for pointer, sql in _POINTERS.items():
                if table in self.changed or f"{pointer}_{table}" not in self.columns:
                    self._show(f"{pointer}_{table}", table, sql)

    def _describe(self, comments: dict[str, Comments], is_newest: bool) -> None:
        """Comment on the tables, their views and their columns. A run older than the target's only fills the gaps."""
        listed = render("analyst/comments_there", catalog=self.catalog, schema=self.name, is_postgres=self.is_postgres)
        if self.is_postgres:
            listed = f"from postgres_query({literal(self.catalog)}, {literal(listed)})"
        tables = {f"{pointer}_{table}": table for table in self.tables for pointer in _POINTERS}
        tables = {view: table for view, table in tables.items() if view not in self.columns or self._is_our_view(view)}
        tables |= {table: table for table in comments}
        statements = []
        for name, column, there in self.database.execute(listed).fetchall():
            if name not in tables:
                continue
            described, own = comments[tables[name]], f"{self._own}.{identifier(name)}"
            wanted = described.table if column is None else described.columns.get(column)
            if wanted and wanted != there and (is_newest or not there):
                whole = f"{'table' if name in comments else 'view'} {own}"
                what = whole if column is None else f"column {own}.{identifier(column)}"
                statements.append(f"comment on {what} is {literal(wanted)}")
        if statements:
            self._natively(";\n".join(statements))

    def _insert_new(self, table: str, select: str) -> None:
        key, target = _KEYS[table], f"{self.sql}.{table}"
        self.database.execute(
            f"create or replace temp table new_rows as from (\n{select}\n) anti join {target} using ({key})"
        )
        self.database.execute(f"insert into {target} by name from temp.new_rows")

    def _fit(self, table: str, select: str) -> bool:
        """Make a table for these rows, or add the columns that it lacks. Says whether anything was changed."""
        types = {row["column_name"]: row["column_type"] for row in self.database.rows(f"describe {select}")}
        target, have = f"{self.sql}.{identifier(table)}", self.columns.get(table)
        own = f"{self._own}.{identifier(table)}"
        added = {name: f"{identifier(name)} {kind}" for name, kind in types.items() if name not in (have or [])}
        if have is None:
            key = [f"primary key ({_KEYS[table]})"] if table in _KEYS else []
            self.database.execute(f"create table {target} ({', '.join([*added.values(), *key])})")
        elif not self._is_our_table(table, types):
            raise InputError(f"publish.schema: {table} there is not sqlcut's table. Give sqlcut a schema of its own.")
        elif added:
            for name in added:
                kind = "double precision" if types[name] == "DOUBLE" else types[name]
                self._natively(f"alter table {own} add column {identifier(name)} {kind}")
            if self.is_postgres:
                self.database.execute("call pg_clear_cache()")
        self.columns[table] = [*(have or []), *added]
        self.ours.add(table)
        return bool(added)

    def _show(self, view: str, table: str, pointer: str) -> None:
        if view in self.columns and not self._is_our_view(view):
            raise InputError(f"publish.schema: {view} there is not sqlcut's view. Give sqlcut a schema of its own.")
        # DuckDB looks beside the view. A name there would break when a reader attaches the file as something else.
        schema = f"{self._own}." if self.is_postgres else ""
        select = f"select * from {schema}{identifier(table)} where run_id = ({pointer.format(schema=schema)})"
        self._natively(f"create or replace view {self._own}.{identifier(view)} as {select}")

    def _is_our_view(self, view: str) -> bool:
        definition = " ".join(re.sub(r'["()]|::\w+', " ", self.views.get(view, "")).lower().split())
        pointer, _, table = view.partition("_")
        return (
            pointer in _POINTERS
            and view in self.ours
            and bool(re.search(_OUR_VIEW.format(table=re.escape(table)), definition))
        )

    def _is_our_table(self, table: str, columns: Collection[str]) -> bool:
        """Releases add columns, and a user may, so most of them must be the same."""
        have, keys = set(self.columns[table]), {"run_id", "job"}
        shared = have & set(columns)
        return (
            table in self.ours - self.views.keys() and shared > keys and 2 * len(shared) > min(len(have), len(columns))
        )

    @property
    def _own(self) -> str:
        """The schema, as the statements of `_natively` name it."""
        return identifier(self.name) if self.is_postgres else self.sql

    def _natively(self, sql: str) -> None:
        """Run SQL in the target itself, within the transaction."""
        self.database.execute(
            f"call postgres_execute({literal(self.catalog)}, {literal(sql)})" if self.is_postgres else sql
        )
