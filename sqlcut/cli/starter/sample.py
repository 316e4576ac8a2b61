"""A seeded sample of the source, with each column as an array of numbers."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sqlcut.cli.starter import words
from sqlcut.db.database import Database
from sqlcut.db.quoting import identifier, text
from sqlcut.db.sql_text import is_number
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.fits.bins import Floats

Kind = Literal["number", "date", "label"]

_MOST_ROWS, _LEAST_ROWS = 50_000, 2_000
_SAMPLED_CELLS = 4_000_000
_SCANNED_CELLS = 200_000_000
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    sql: str
    type: str
    kind: Kind
    values: Floats
    """NaN where missing. A date is in days from 1970, and a label is its place in `labels`."""
    labels: tuple[str, ...] = ()

    @cached_property
    def present(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def distinct(self) -> int:
        return len(np.unique(self.present))

    @property
    def job_value(self) -> str:
        """The column as a job names it."""
        return self.name if self.name == self.name.strip() else self.sql

    @cached_property
    def as_numbers(self) -> Floats | None:
        """The values, if they are numbers or mostly numbers that are stored as text."""
        if self.kind != "label":
            return self.values if self.kind == "number" else None
        parsed = np.array([*(float(label) if _NUMBER.fullmatch(label) else np.nan for label in self.labels), np.nan])
        numbers = parsed[np.nan_to_num(self.values, nan=-1).astype(int)]
        return numbers if 2 * np.isfinite(numbers).sum() > len(self.present) else None

    @property
    def stray(self) -> str | None:
        """A word in a column of numbers that are stored as text."""
        strays = (label for label in self.labels if not _NUMBER.fullmatch(label))
        return None if self.as_numbers is None else next(strays, None)

    def is_called(self, pattern: str) -> bool:
        return words.is_called(self.name, pattern)

    def is_among(self, values: list[str]) -> str:
        """SQL that tests for these values, each as DuckDB writes it as text."""
        is_bare = self.type == "BOOLEAN" or (self.kind == "number" and all(map(_NUMBER.fullmatch, values)))
        spelt = values if is_bare else list(map(text, values))
        return f"{self.sql} = {spelt[0]}" if len(spelt) == 1 else f"{self.sql} in ({', '.join(spelt)})"


@dataclass(frozen=True)
class Sample:
    database: Database
    types: dict[str, str]
    columns: list[Column]
    description: str

    def evaluate(self, sql: str) -> Floats:
        """An expression on each sampled row, with true as 1 and NULL as NaN."""
        return _floats(self.database.columns(f"select cast({sql} as double) as value from sqlcut_sample")["value"])

    def counts(self, column: Column, most: int) -> dict[str, int]:
        """The commonest values of the whole source, since a sample may lack a rare one."""
        return dict(self.database.execute(render("macros/sources/outcomes", name=column.name, most=most)).fetchall())

    def without_placeholders(self, column: Column) -> str:
        """SQL for a column of dates. It is the bare column unless that holds a date such as 9999-12-31."""
        real = render("macros/sources/real_date", column=column.sql).strip()
        return real if self.database.value(f"select count({real}) < count({column.sql}) from source") else column.sql

    def repeats(self, column: Column) -> bool:
        """Whether a value stands twice in the whole source, which a sample seldom shows."""
        return bool(self.database.value(f"select count(distinct {column.sql}) < count({column.sql}) from source"))


def draw(database: Database, types: dict[str, str]) -> Sample:
    """Rows from all over the source, which is often sorted by date or by outcome. Of a vast one, only the start."""
    rows = database.value("select count(*) from source")
    if not rows:
        raise InputError("source has no rows. Check the export.")
    scanned = min(rows, _SCANNED_CELLS // len(types))
    wanted = max(min(_MOST_ROWS, _SAMPLED_CELLS // len(types)), _LEAST_ROWS)
    database.store("sqlcut_sample", render("macros/sources/sample", rows=scanned, one_in=math.ceil(scanned / wanted)))
    kinds = {name: kind for name, sql_type in types.items() if (kind := _kind(sql_type))}
    found = database.execute(render("macros/sources/profile", kinds=kinds)).fetchnumpy()
    keywords = {row["keyword_name"] for row in database.rows("from duckdb_keywords()")}
    columns = []
    for position, (name, kind) in enumerate(kinds.items()):
        is_plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) and name.lower() not in keywords
        cells = found[f"column_{position}"]
        values, labels = _coded(cells.tolist()) if kind == "label" else (_floats(cells), ())
        columns.append(Column(name, name if is_plain else identifier(name), types[name], kind, values, labels))
    drawn = len(found["is_sampled"])
    whole = f"the source's {rows:,} rows" if scanned == rows else f"the source's first {scanned:,} rows"
    return Sample(database, types, columns, whole if drawn == rows else f"a sample of {drawn:,} of {whole}")


def _kind(sql_type: str) -> Kind | None:
    if is_number(sql_type):
        return "number"
    if re.fullmatch(r"DATE|TIMESTAMP[\w ]*", sql_type):
        return "date"
    return "label" if re.fullmatch(r"(?s)VARCHAR|BOOLEAN|UUID|ENUM\(.*\)", sql_type) else None


def _floats(cells: NDArray[Any]) -> Floats:
    numbers = np.ma.filled(np.ma.asarray(cells).astype(float), np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _coded(cells: list[str | None]) -> tuple[Floats, tuple[str, ...]]:
    labels = tuple(sorted({cell for cell in cells if cell is not None}))
    places: dict[str | None, int] = {label: place for place, label in enumerate(labels)}
    return np.array([places.get(cell, np.nan) for cell in cells], dtype=float), labels
