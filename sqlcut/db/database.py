"""The working DuckDB database of one run."""

import contextlib
import dataclasses
import types
import typing
import weakref
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from sqlcut.db.quoting import identifier, literal

Row = dict[str, Any]
Columns = dict[str, NDArray[Any]]

_SQL_TYPES = {str: "varchar", int: "bigint", float: "double", bool: "boolean"}
_connections: weakref.WeakSet[duckdb.DuckDBPyConnection] = weakref.WeakSet()


def connect(path: str = ":memory:", **settings: str | int) -> duckdb.DuckDBPyConnection:
    """A connection that never reads a Python variable as a table and never downloads an extension."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False, **settings}
    return _prepared(duckdb.connect(path, config=config))


def _prepared(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    connection.execute("set python_enable_replacements = false; set enable_progress_bar = false")
    _connections.add(connection)
    return connection


def interrupt(connections: Iterable[duckdb.DuckDBPyConnection] = _connections) -> None:
    """Stop the query that each connection is running, by default every open one. Safe to call from another thread."""
    for connection in list(connections):
        with contextlib.suppress(duckdb.Error):
            connection.interrupt()


def _plain_type(annotation: Any) -> type | None:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return type(arguments[0])
    if origin in (typing.Union, types.UnionType):
        return _plain_type(arguments[0])
    return annotation if annotation in _SQL_TYPES else None


class Database:
    """Runs SQL, and moves small tables between DuckDB and the fits. A table's name is given as SQL.

    Values go in as quoted literals or numpy arrays: a bound parameter makes DuckDB import pandas, which takes longer
    than a small job does.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def execute(self, sql: str) -> duckdb.DuckDBPyConnection:
        return self.connection.execute(sql)

    @contextlib.contextmanager
    def setting(self, name: str, value: str | int) -> Iterator[None]:
        before = self.value(f"select current_setting({literal(name)})")
        self.execute(f"set {name} = {literal(value)}")
        yield
        self.execute(f"set {name} = {literal(before)}")

    def without_optimizer(self, name: str) -> contextlib.AbstractContextManager[None]:
        skipped = self.value("select current_setting('disabled_optimizers')")
        return self.setting("disabled_optimizers", f"{skipped},{name}".lstrip(","))

    def cursor(self) -> "Database":
        """Another connection to the same database."""
        return Database(_prepared(self.connection.cursor()))

    @property
    def threads(self) -> int:
        return int(self.value("select current_setting('threads')"))

    def store(self, name: str, sql: str) -> None:
        self.execute(f"create or replace table {name} as\n{sql}")

    def view(self, name: str, sql: str) -> None:
        self.execute(f"create or replace view {name} as\n{sql}")

    def rows(self, sql: str) -> list[Row]:
        result = self.execute(sql)
        names = [column[0] for column in result.description]
        return [dict(zip(names, values, strict=True)) for values in result.fetchall()]

    def value(self, sql: str) -> Any:
        return self.execute(sql).fetchall()[0][0]

    def columns(self, sql: str) -> Columns:
        """A result as numpy arrays, with NULL numbers as NaN."""
        return {
            name: np.ma.filled(values.astype(float), np.nan)
            if hasattr(values, "mask") and values.dtype != object
            else np.asarray(values)
            for name, values in self.execute(sql).fetchnumpy().items()
        }

    def put(self, name: str, row_type: type, rows: Iterable[Any]) -> None:
        """Keep dataclass rows as a table. Column types follow the annotations; NaN and None become NULL.

        Fields that hold collections are left out.
        """
        rows = list(rows)
        hints = typing.get_type_hints(row_type)
        columns, selects = {}, []
        for field in dataclasses.fields(row_type):
            kind = _plain_type(hints[field.name])
            if kind is None:
                continue
            values = [getattr(row, field.name) for row in rows]
            columns[field.name] = np.array(values, dtype=object if kind is str else float)
            column = identifier(field.name)
            selects.append(f"cast({column if rows else 'null'} as {_SQL_TYPES[kind]}) as {column}")
        if rows:
            self.put_columns(name, columns, ", ".join(selects))
        else:
            self.store(name, f"select {', '.join(selects)} where false")

    def put_columns(self, name: str, columns: Mapping[str, NDArray[Any]], select: str = "*") -> None:
        with self.viewing(columns) as view:
            self.store(name, f"select {select} from {view}")

    @contextlib.contextmanager
    def viewing(self, columns: Mapping[str, NDArray[Any]]) -> Iterator[str]:
        """The name of a view of these arrays."""
        self.connection.register("_incoming", dict(columns))
        try:
            yield "_incoming"
        finally:
            self.connection.unregister("_incoming")
