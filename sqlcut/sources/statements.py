"""Sources given as SQL: `setup`, `query`, and tables in a DuckDB file or an attached catalog."""

import glob
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.quoting import identifier, literal
from sqlcut.errors import InputError, SqlcutError, suggest
from sqlcut.sources.faults import IN_USE, NOT_THE_SOURCE, fault_class, postgres_cause, summary
from sqlcut.sources.files import File, is_remote
from sqlcut.sources.opened import Request

_STRING = r"'(?:[^']|'')*'"
# Comments and other strings are matched too, so that nothing inside them is taken for a path.
_PATH_POSITION = re.compile(
    rf"""--[^\n]* | /\*.*?\*/ | "[^"]*" | {_STRING} | \bdistinct\s+from\b
    | (?P<lead> \b(?:from|join)\s+ | \battach\s+(?:or\s+replace\s+)?(?:database\s+)?(?:if\s+not\s+exists\s+)?
              | \b(?:read_\w+|\w+_scan)\s*\(\s*\[?\s* )
      (?P<paths> {_STRING} (?: (?<=')\s*,\s*{_STRING} (?=[^()\[]*\]) )* )""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_OPTIONS = re.compile(rf"\s*\]?\s*(,(?:{_STRING}|\([^()]*\)|[^()'])*)?\)")


def anchor_paths(sql: str, base: Path) -> tuple[str, list[str]]:
    """`sql` with its relative paths under `base`, and the local paths that it reads.

    DuckDB's `file_search_path` is not enough: `attach` ignores it, and a file in the working directory wins over it.
    """
    read: list[str] = []

    def anchor(quoted: str, lead: str) -> str:
        path = quoted[1:-1].replace("''", "'")
        is_attached = lead.lower().startswith("attach")
        is_address = is_remote(path) or re.match(r"\w{2,}:|:memory:|\w+=\S*(\s|$)(?<!\.parquet)(?<!\.csv)", path)
        looks_like_file = re.search(r"\.[a-zA-Z]\w*$", path) or ("(" in lead and "/" in path)
        if not path or not (os.path.exists(base / path) or (looks_like_file and not is_address)):
            return quoted
        if not is_attached:
            read.append(path)
        return literal(os.path.join(base if is_attached else glob.escape(str(base)), os.path.expanduser(path)))

    def replace(match: re.Match[str]) -> str:
        if match["lead"] is None:
            return match[0]
        return match["lead"] + re.sub(_STRING, lambda quoted: anchor(quoted[0], match["lead"]), match["paths"])

    return _PATH_POSITION.sub(replace, sql), read


class Scan(NamedTuple):
    """A place where SQL reads files."""

    reader: str
    """The function, or nothing where a path follows `from`."""
    paths: list[str]
    options: str
    """The function's further arguments, from their first comma on."""


def scans(sql: str) -> list[Scan]:
    found = []
    for match in _PATH_POSITION.finditer(sql):
        if (lead := (match["lead"] or "").lower()) and not lead.startswith("attach"):
            reader = lead.partition("(")[0].strip() if "(" in lead else ""
            paths = [quoted[1:-1].replace("''", "'") for quoted in re.findall(_STRING, match["paths"])]
            rest = _OPTIONS.match(sql, match.end()) if reader else None
            found.append(Scan(reader, paths, rest[1] or "" if rest else ""))
    return found


def run_setup(database: Database, statements: dict[int, str], before_each: Callable[[], None] = lambda: None) -> None:
    for number, statement in statements.items():
        try:
            for part in database.connection.extract_statements(statement):
                before_each()
                database.connection.execute(part)
        except NOT_THE_SOURCE:
            raise
        except duckdb.Error as error:
            cause = postgres_cause(error) or summary(error)
            if IN_USE.search(str(error)):
                cause = "the database is in use by another program or connection. Close it there first."
            if re.search(r"(?i)\bsecret\b|password", statement) and isinstance(error, duckdb.ParserException):
                cause = "it has a syntax error."  # The parser quotes the words near the fault, which may be the secret.
            raise fault_class(error)(f"source.setup: statement {number} failed: {cause}") from None


def read_query(database: Database, query: str) -> str:
    statements = database.connection.extract_statements(query)
    if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
        raise InputError("source.query must be one select. Put other statements in source.setup.")
    return query.strip().rstrip(";")


def read_duckdb(request: Request, file: File) -> str:
    database, table = request.database, request.source.table
    try:
        database.execute(f"attach {literal(file.path)} as source_file (type duckdb, read_only)")
    except duckdb.Error as error:
        if not IN_USE.search(str(error)):
            raise
        raise SqlcutError(
            f"{file.path} is in use: another program or connection has it open for writing. "
            "Close it there first, or open it there read-only."
        ) from None
    found = database.execute(
        "select table_schema, table_name from information_schema.tables "
        "where table_catalog = 'source_file' order by all"
    ).fetchall()
    tables = {name if schema == "main" else f"{schema}.{name}": (schema, name) for schema, name in found}
    if not tables:
        raise InputError(f"{file.path} holds no tables.")
    if table is None and len(tables) > 1:
        raise InputError(f"{file.path} holds several tables: {', '.join(tables)}. Name one in source.table.")
    for label, (schema, name) in tables.items():
        if table is None or table.lower() in (label.lower(), f"{schema}.{name}".lower()):
            return f"select * from source_file.{identifier(schema)}.{identifier(name)}"
    raise InputError(f'source.table: {file.path} has no table "{table}". {suggest(table or "", tables)}')
