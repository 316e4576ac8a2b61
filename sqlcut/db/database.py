"""The working DuckDB database of one run."""

import contextlib
import dataclasses
import itertools
import types
import typing
import weakref
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, Any

import duckdb

from sqlcut.db.quoting import identifier, literal

if TYPE_CHECKING:
    from numpy.typing import NDArray

Row = dict[str, Any]
Columns = dict[str, "NDArray[Any]"]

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


def split_by(columns: Columns, key: str) -> dict[int, Columns]:
    """Columns that are sorted by `key`, as one set of columns for each of its values."""
    keys = columns[key]
    if not len(keys):
        return {}
    edges = [0, *((keys[1:] != keys[:-1]).nonzero()[0] + 1), len(keys)]
    return {
        int(keys[start]): {name: values[start:end] for name, values in columns.items()}
        for start, end in itertools.pairwise(edges)
    }


def joined(parts: Sequence[Columns]) -> Columns:
    """Sets of the same columns, one after another."""
    import numpy as np

    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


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
    than a small job does. numpy is imported at need, so that the first scans do not wait for it.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self._is_stopped = False

    def stop(self) -> None:
        """From another thread: end the running query, and the fit that next calls `check_not_stopped`."""
        self._is_stopped = True
        interrupt([self.connection])

    def check_not_stopped(self) -> None:
        if self._is_stopped:
            raise CancelledError

    def execute(self, sql: str) -> duckdb.DuckDBPyConnection:
        self.check_not_stopped()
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
        import numpy as np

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
        kinds = {field.name: kind for field in dataclasses.fields(row_type) if (kind := _plain_type(hints[field.name]))}
        typed = {identifier(field): _SQL_TYPES[kind] for field, kind in kinds.items()}
        if not rows:
            self.execute(f"create or replace table {name} ({', '.join(map(' '.join, typed.items()))})")
            return
        import numpy as np

        columns = {
            field: np.array([getattr(row, field) for row in rows], dtype=object if kind is str else float)
            for field, kind in kinds.items()
        }
        self.put_columns(name, columns, ", ".join(f"cast({field} as {to}) as {field}" for field, to in typed.items()))

    def put_columns(self, name: str, columns: Columns, select: str = "*") -> None:
        with self.viewing(columns) as view:
            self.store(name, f"select {select} from {view}")

    @contextlib.contextmanager
    def viewing(self, columns: Columns) -> Iterator[str]:
        """The name of a view of these arrays."""
        self.connection.register("_incoming", dict(columns))
        try:
            yield "_incoming"
        finally:
            self.connection.unregister("_incoming")
