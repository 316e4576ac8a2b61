"""What the footers of parquet files say about their columns, for either engine."""

import dataclasses
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.sources.files import File

Schema = dict[str, str]
"""Each top-level column's DuckDB type, or one of the kinds below, which DuckDB's type would hide."""

INT96 = "INT96"
"""The timestamps that Spark and Hive write: instants, on the clock of UTC."""
INSTANT_NS = "TIMESTAMPTZ_NS"
WIDE_DECIMAL = "DECIMAL of over 38 digits"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")


@dataclasses.dataclass(frozen=True)
class Period:
    """pandas stores a period as a number n. It starts `n * length + offset` days or months after 1970-01-01."""

    unit: str
    length: int
    offset: int


def period_of(kind: str) -> Period | None:
    """None also for periods shorter than a day, and for business days."""
    found = re.fullmatch(r"period\[\d*([DWMQYA])E?(?:-(\w+))?\]", kind)
    if not found:
        return None
    if found[1] == "D":
        return Period("days", 1, 0)
    if found[1] == "W":
        return Period("days", 7, (_WEEKDAYS.index(found[2] or "SUN") + 1) % 7 - 10)
    return Period("months", {"M": 1, "Q": 3}.get(found[1], 12), _MONTHS.index(found[2] or "DEC") - 11)


def refuse_twins(names: Iterable[str], needs: Callable[[str], bool], place: str) -> None:
    """SQL ignores case, so of the columns S and s it would read the first, whichever was asked for."""
    spellings: dict[str, str] = {}
    for name in sorted(names):
        if (twin := spellings.setdefault(name.lower(), name)) != name and needs(name):
            raise InputError(
                f'{redact(place)} has the columns "{twin}" and "{name}", whose names differ only in case. Rename one.'
            )


def read_schemas(database: Database, files: Sequence[File]) -> dict[str, Schema]:
    """Each file's schema. DuckDB lists one as a tree, depth first, from its root."""
    patterns = literal([file.pattern for file in files])
    nodes = database.execute(
        "select file_name, name, num_children, type, duckdb_type, logical_type, precision "
        f"from parquet_schema({patterns})"
    ).fetchall()
    schemas: dict[str, Schema] = {}
    nested = 0
    for path, name, children, stored, kind, logical, precision in nodes:
        if path not in schemas:
            schemas[path] = {}
            continue
        if nested:
            nested -= 1
        elif children:
            schemas[path][name] = "nested"
        elif kind == "TIMESTAMP WITH TIME ZONE" and "NanoSeconds" in (logical or ""):
            schemas[path][name] = INSTANT_NS
        else:
            schemas[path][name] = INT96 if stored == INT96 else WIDE_DECIMAL if (precision or 0) > 38 else kind
        nested += children or 0
    described = f"select file_name, value from parquet_kv_metadata({patterns}) where key = 'pandas'"
    for path, description in database.execute(described).fetchall():
        for name, kind in _pandas_kinds(description):
            if schemas[path].get(name) == ("BIGINT" if kind.startswith("period") else "nested"):
                schemas[path][name] = kind
    return schemas


def _pandas_kinds(description: bytes) -> Iterator[tuple[str, str]]:
    """The columns that hold periods or intervals, with pandas' name for the type."""
    try:
        kinds = {column["field_name"]: str(column["numpy_type"]) for column in json.loads(description)["columns"]}
    except (ValueError, KeyError, TypeError):
        return
    yield from ((name, kind) for name, kind in kinds.items() if kind.startswith(("period[", "interval[")))
