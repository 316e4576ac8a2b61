"""Job values as checked SQL over the source's columns."""

import re
from collections.abc import Callable, Iterable
from typing import Literal

import duckdb

from sqlcut.book.text_dates import comparisons, misorder
from sqlcut.db.database import Database, Row
from sqlcut.db.missing import nan_as_null
from sqlcut.db.quoting import identifier, literal, text
from sqlcut.db.redaction import redact
from sqlcut.db.sql_text import calls_in, first_line, is_number, names_in
from sqlcut.db.templates import render
from sqlcut.economics.loan_macros import Macros, expand_macros
from sqlcut.errors import InputError, suggest

Kind = Literal["number", "flag", "date", "any"]

_NESTED = re.compile(r".*\]|(STRUCT|MAP|UNION)\(.*|BLOB")
_DECODED = re.compile(r"""(?i)\bdecode\(\s*(\w+|"[^"]+")\s*\)""")
_VOLATILE = {"random", "uuid", "uuidv4", "uuidv7", "gen_random_uuid"}
_BAD_WORDS = re.compile(r"bad|poor|default|charged|written|write|loss|^y(es)?$|^t(rue)?$|^1$", re.IGNORECASE)


class Expressions:
    """Resolves and type-checks expressions against the view `source`."""

    def __init__(
        self, database: Database, columns: dict[str, str], cluster_rows: Callable[[str], list[Row]] | None = None
    ) -> None:
        """`cluster_rows` queries a source whose rows are on a cluster, where the view `source` is empty."""
        self.database = database
        self._cluster_rows = cluster_rows
        self.columns = columns
        self._by_folded = {name.lower(): name for name in columns}
        self.types = {identifier(name): sql_type for name, sql_type in columns.items()}
        self.resolved: dict[str, str] = {}
        """The SQL of each job key so far."""
        self.macros: Macros = {}

    def resolve(self, value: str, key: str, kind: Kind) -> str:
        column = self._by_folded.get(value.strip().lower())
        sql = identifier(column) if column else self._bind(value, key)
        sql_type = self.types[sql]
        if _NESTED.fullmatch(sql_type):
            raise InputError(f"{key} must be one plain value a row, but {sql} is {sql_type}. Pick one field of it.")
        if kind == "number" and not is_number(sql_type) and sql_type != "BOOLEAN":
            mend = f"Try: cast({sql} as double)"
            if key.startswith("scores."):
                mend += f", or list its grades in {key.removesuffix('.column')}.order"
            seen = _listed(self.values(sql)[:3])
            raise InputError(f"{key} must be a number, but {sql} is {sql_type}, with values such as {seen}. {mend}")
        if kind == "date" and not sql_type.startswith(("DATE", "TIMESTAMP")):
            raise InputError(
                f"{key} must be a date, but {sql} is {sql_type}, with values such as {_listed(self.values(sql)[:3])}. "
                f"Try: cast({sql} as date), or strptime with its format. For a number, declare it in source.types"
            )
        if kind == "flag" and sql_type != "BOOLEAN":
            seen_values = self.values(sql)
            if not is_number(sql_type) or any(seen not in (0, 1) and seen == seen for seen in seen_values):
                raise flag_error(key, sql, seen_values)
        if key == "columns.period":
            self._refuse_text_dates([(sql, "the other periods")], key)
        if kind == "number" and key.startswith("scores.") and _is_cast_inexactly(sql_type):
            sql = self._bind(f"cast(cast({sql} as varchar) as double)", key)
        self.resolved[key if self.resolved.get(key, sql) == sql else f"{key} ({value})"] = sql
        return sql

    def as_test(self, sql: str) -> str:
        """A resolved flag as true, false or NULL."""
        return sql if self.types[sql] == "BOOLEAN" else f"({sql} = 1)"

    def values(self, sql: str) -> list[object]:
        """The commonest values among the first rows."""
        query = render("reduce/common_values", expression=sql)
        return [row["value"] for row in (self._cluster_rows or self.database.rows)(query)]

    def _bind(self, value: str, key: str) -> str:
        if calls_in(value) & _VOLATILE:
            mend = "md5(cast(id as varchar)) < '4d'" if self._cluster_rows else "hash(id) % 10 < 3"
            raise InputError(f'{key} is "{value}", which differs from scan to scan. Hash an id: {mend}')
        written = value
        if self.macros:
            try:
                value = expand_macros(value, self.macros)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        # The reader has already decoded a column of bytes that holds text.
        value = _DECODED.sub(lambda call: call[1] if self._is_text_column(call[1].strip('"')) else call[0], value)
        sql = f"({value}\n)" if "--" in value else f"({value})"
        if sql not in self.types:
            self._refuse_text_dates(comparisons(value), key)
            # The where clause refuses aggregates and window functions, which have no value for a single row.
            query = f"select {sql} from source where {sql} is null"
            try:
                if len(self.database.connection.extract_statements(query)) != 1:
                    raise InputError(f"{key} must be one expression, without a semicolon.")
                self.types[sql] = str(self.database.connection.sql(query).types[0])
            except duckdb.Error as error:
                raise InputError(self._explain(written, key, error)) from None
        safe = nan_as_null(self.database, sql, self.columns)
        self.types[safe] = self.types[sql]
        return safe

    def _is_text_column(self, name: str) -> bool:
        return self.columns.get(self._by_folded.get(name.lower(), "")) == "VARCHAR"

    def _refuse_text_dates(self, compared: Iterable[tuple[str, str]], key: str) -> None:
        """Text is compared letter by letter, by which 31/01/2023 comes after 2023-07-01."""
        for operand, other in compared:
            if not any(map(self._is_text_column, names_in(operand))):
                continue
            try:
                if str(self.database.connection.sql(f"select {operand} from source").types[0]) != "VARCHAR":
                    continue
                if self._cluster_rows:
                    seen = self.values(operand)
                else:
                    seen = [row["value"] for row in self.database.rows(render("macros/sources/texts", operand=operand))]
            except duckdb.Error:
                continue  # Binding or running the whole expression tells it better.
            if fault := misorder(operand, other, list(map(str, seen))):
                raise InputError(f"{key}: {fault}")

    def _explain(self, value: str, key: str, error: duckdb.Error) -> str:
        missing = re.search(r'Referenced column "(.*?)" (was )?not found', str(error))
        if missing or (isinstance(error, duckdb.ParserException) and re.fullmatch(r"[\w ]+", value)):
            name = missing[1] if missing else value
            return f'{key}: the source has no column "{name}". {suggest(name, self.columns)}'
        if "WHERE clause cannot contain" in str(error):
            return f'{key} is "{value}", which looks at other rows. Compute it in source.query and name the column.'
        return f'{key}: cannot read "{redact(value)}": {first_line(error)}. Give a column name or a DuckDB expression.'


def _is_cast_inexactly(sql_type: str) -> bool:
    """DuckDB 1 may miss the double nearest to a long fraction, and put a score on the wrong side of its own cut-off."""
    return duckdb.__version__.startswith("1.") and re.fullmatch(r"DECIMAL\(\d+,\d\d\)", sql_type) is not None


def flag_error(key: str, sql: str, values: list[object]) -> InputError:
    """The refusal of an outcome or holdout that is not true/false or 0/1. `values` come commonest first."""
    likely = next((v for v in values if isinstance(v, str) and _BAD_WORDS.search(v)), values[-1] if values else "yes")
    column = sql.strip('"') if re.fullmatch(r'"[A-Za-z_]\w*"', sql) else sql
    mend = f"{column} = {text(likely) if isinstance(likely, str) else likely}".replace('"', '\\"')
    return InputError(
        f"{key} must be true/false or 0/1, but {sql} holds {_listed(values)}.\n"
        f'Try: {key.rpartition(".")[2]} = "{mend}", if that is the value you mean.'
    )


def _listed(values: list[object]) -> str:
    shown = [literal(value[:60]) if isinstance(value, str) else str(value) for value in values[:8]]
    return ", ".join(shown) + (", ..." if len(values) > 8 else "") if shown else "no values"
