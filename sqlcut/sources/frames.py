"""Reading a Polars, pandas or Arrow frame passed from Python."""

from typing import Any

from sqlcut.db.quoting import identifier
from sqlcut.errors import InputError
from sqlcut.sources.opened import Request
from sqlcut.sources.schemas import refuse_twins


def read_frame(request: Request, frame: Any) -> tuple[str, list[str]]:
    """Copy the kept columns into a table, since a stream may be readable only once. Also gives all column names."""
    connection = request.database.connection
    library = type(frame).__module__.partition(".")[0]
    names: list[str] = []
    if library == "polars" and hasattr(frame, "lazy"):
        import polars as pl  # Heavy, and only a Polars frame needs it.

        names = frame.collect_schema().names()
        frame = frame.lazy().select(pl.nth([names.index(name) for name in _kept(request, names)])).collect()
    if library == "pandas" and hasattr(frame, "columns"):
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        frame = frame.rename(columns=str)
        names = list(frame.columns)
        frame = _plain(frame[_kept(request, names)])
        # An object column gets its type from a sample, which would round a late 0.7 among whole numbers.
        connection.execute(f"set pandas_analyze_sample = {max(len(frame), 1)}")
        # DuckDB 1.4 does not know the string type of pandas 3.
        rows = connection.from_df(frame.astype({name: object for name, kind in frame.dtypes.items() if kind == "str"}))
    elif hasattr(frame, "__arrow_c_stream__"):
        refuse_twins(frame.schema.names if library == "pyarrow" else (), request.needs, "The frame")
        # Given a frame itself, and not its bare stream, DuckDB asks for pyarrow.
        rows = connection.from_arrow(frame if library == "pyarrow" else frame.__arrow_c_stream__())
    else:
        raise InputError(f"The data must be a Polars, pandas or Arrow frame, but is a {type(frame).__name__}.")
    connection.execute("drop table if exists source_frame")
    names = names or rows.columns
    if library == "pyarrow":
        rows = rows.select(", ".join(map(identifier, _kept(request, names))))
    rows.create("source_frame")
    return "select * from source_frame", names


def _plain(frame: Any) -> Any:
    """A pandas frame with each period as its first day and each interval as its label, which DuckDB can read."""
    frame = frame.copy(deep=False)
    for at, kind in enumerate(frame.dtypes):
        column, inner = frame.iloc[:, at], kind.categories.dtype if kind == "category" else kind
        if str(inner).startswith("period["):
            frame.isetitem(at, column.astype(inner).dt.to_timestamp())
        elif str(inner).startswith("interval"):
            frame.isetitem(at, column.astype(str).astype(object).where(column.notna(), None))
    return frame


def _kept(request: Request, names: list[str]) -> list[str]:
    if not names:
        raise InputError("The frame has no columns.")
    folded = [name.lower() for name in names]
    for name in names:
        if folded.count(name.lower()) > 1 and request.needs(name):
            raise InputError(f'The frame has more than one column named "{name}", ignoring case. Rename one.')
    return [name for name in names if request.keeps(name)] or names[:1]
