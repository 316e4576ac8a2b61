"""Reading a Polars, pandas or Arrow frame passed from Python."""

from typing import Any

from sqlcut.errors import InputError
from sqlcut.quoting import identifier
from sqlcut.sources.opened import Request


class _ArrowStream:
    """Shows DuckDB only the Arrow stream of a frame. Given a Polars frame itself, DuckDB asks for pyarrow."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


def read_frame(request: Request, frame: Any) -> tuple[str, list[str]]:
    """Copy the kept columns into a table, since a stream may be readable only once. Also gives all column names."""
    library = type(frame).__module__.partition(".")[0]
    names: list[str] | None = None
    if library == "polars" and hasattr(frame, "lazy"):
        names = frame.collect_schema().names()
        kept = _kept(request, names)
        frame = _ArrowStream(frame.lazy().drop(_polars_columns(set(names) - set(kept))).collect())
    elif library == "pandas" and hasattr(frame, "columns"):
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        frame = frame.rename(columns=str)
        names = list(frame.columns)
        frame = frame[_kept(request, names)]
        # DuckDB 1.4 does not know the string type of pandas 3.
        frame = frame.astype({name: object for name, kind in frame.dtypes.items() if str(kind) == "str"})
    elif not hasattr(frame, "__arrow_c_stream__"):
        raise InputError(f"The data must be a Polars, pandas or Arrow frame, but is a {type(frame).__name__}.")
    elif library != "pyarrow":
        frame = _ArrowStream(frame)

    database = request.database
    database.connection.register("_frame", frame)
    try:
        present = [row["column_name"] for row in database.rows("describe _frame")]
        columns = ", ".join(identifier(name) for name in _kept(request, present))
        database.store("source_frame", f"select {columns} from _frame")
    finally:
        database.connection.unregister("_frame")
    return "select * from source_frame", names or present


def _polars_columns(names: set[str]) -> Any:
    import polars as pl

    return pl.selectors.by_name(*names)


def _kept(request: Request, names: list[str]) -> list[str]:
    if not names:
        raise InputError("The frame has no columns.")
    folded = [name.lower() for name in names]
    for name in names:
        if folded.count(name.lower()) > 1 and request.needs(name):
            raise InputError(f'The frame has more than one column named "{name}", ignoring case. Rename one.')
    return [name for name in names if request.keeps(name)] or names[:1]
