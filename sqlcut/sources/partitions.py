"""Hive partitions: folders named `year=2011`, which give their files a column.

Engines and their versions differ on which folders mean a missing value, so that is settled here for all of them.
"""

import dataclasses
import datetime
import re
from collections import defaultdict
from collections.abc import Iterable
from urllib.parse import unquote

_DEFAULT = "__HIVE_DEFAULT_PARTITION__"
Folders = dict[str, tuple[str, list[str | None]]]
"""For each column that folders give, its type and its value for each file."""


@dataclasses.dataclass(frozen=True)
class Partition:
    type: str
    missing: frozenset[str]
    """The folders' values that mean a missing one."""
    null_word: str | None
    """A folder's value NULL, where its writer may have meant either the word or a missing value."""
    has_short_year: bool
    """Whether a value could pass for a date whose year has under four digits."""


def folder_values(path: str) -> dict[str, str]:
    return {key: unquote(value) for key, value in re.findall(r"(?<=[/\\])([^/\\=]+)=([^/\\=]*)(?=[/\\])", path)}


def is_disputed(value: str) -> bool:
    return value in (_DEFAULT, "") or value.upper() == "NULL"


def partitions(paths: Iterable[str]) -> dict[str, Partition]:
    values: dict[str, set[str]] = defaultdict(set)
    for path in paths:
        for key, value in folder_values(path).items():
            values[key].add(value)
    found = {}
    for key, seen in values.items():
        words = {value for value in seen if value.upper() == "NULL"}
        kind = _type(seen - words - {_DEFAULT, ""})
        # DuckDB 1 writes a missing value as NULL. Among numbers or dates it can be nothing else.
        missing = seen & {_DEFAULT, ""} | (set() if kind == "VARCHAR" else words)
        is_the_word = kind == "VARCHAR" and _DEFAULT in seen
        is_short = any(re.match(r"\d{1,3}([-/ ])\d+\1\d", value) for value in seen)
        found[key] = Partition(kind, frozenset(missing), None if is_the_word else min(words, default=None), is_short)
    return found


def null_notes(found: dict[str, Partition]) -> dict[str, str]:
    return {
        key: f'"{key}": the folder {key}={partition.null_word} is read as '
        + (
            "a missing value."
            if partition.null_word in partition.missing
            else f"that word. If it means missing, write nullif({key}, '{partition.null_word}')."
        )
        for key, partition in found.items()
        if partition.null_word
    }


def _type(values: set[str]) -> str:
    if values and all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) for value in values):
        return "BIGINT"
    if values and all(map(_is_moment, values)):
        return "DATE" if max(map(len, values)) == 10 else "TIMESTAMP"
    return "VARCHAR"


def _is_moment(value: str) -> bool:
    try:
        datetime.datetime.fromisoformat(value)
    except ValueError:
        return False
    return re.fullmatch(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d:[\d.]+)?", value) is not None
