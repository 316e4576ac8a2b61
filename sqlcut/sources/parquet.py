"""Reading parquet files in place, as one table, whatever their schemas."""

import re
from collections import defaultdict
from typing import NamedTuple

from sqlcut.db.quoting import literal
from sqlcut.db.sql_text import is_integer, is_number
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.sources.copies import parquet_copy_warnings
from sqlcut.sources.files import File
from sqlcut.sources.opened import UTC, Request
from sqlcut.sources.partitions import Partition, folder_values, is_disputed, null_notes, partitions
from sqlcut.sources.schemas import INSTANT_NS, INT96, WIDE_DECIMAL, Schema, period_of, read_schemas, refuse_twins

_INTEGER_DIGITS = 20


class _Change(NamedTuple):
    """A column that is not taken as DuckDB reads it. Files are read together only if their changes are equal."""

    name: str
    stored_as: str
    sql: str


def read_parquet(request: Request, files: list[File]) -> str:
    schemas = read_schemas(request.database, files)
    types: dict[str, set[str]] = defaultdict(set)
    spellings: dict[str, str] = {}
    for path, schema in schemas.items():
        refuse_twins(schema, request.needs, path)
        for name, kind in schema.items():
            types[spellings.setdefault(name.lower(), name)].add(kind)
    _check_columns(request, schemas, types)
    request.warnings.extend(parquet_copy_warnings(request.database, files))

    widened = {name.lower() for name, kinds in types.items() if _would_be_rounded(kinds)}
    keys = _partitions(request, schemas, spellings)
    changes = {
        schema: _conversions(request, schema, widened) for schema in {tuple(s.items()) for s in schemas.values()}
    }
    groups: dict[tuple[_Change, ...], list[str]] = defaultdict(list)
    for file in files:
        stored = tuple(change for change in changes[tuple(schemas[file.path].items())] if change.name not in keys)
        groups[stored + _settled(file.path, keys)].append(file.pattern)
    file_column = request.file_column([*types, *keys])
    if len(files) == 1 and not file_column and "=" not in files[0].path and () in groups:
        return f"select * from read_parquet({literal(files[0].pattern)})"
    return render(
        "macros/sources/parquet",
        groups=groups,
        file_column=file_column,
        shared_folder=files[0].path[: -len(request.file_names[files[0].path])],
        is_uniform=len(changes) == 1,
        ignore_folders=not keys,
        # Left to itself, DuckDB would type the folders of each group apart, and take 31-12-11 for a day of the year 31.
        folder_types={key: own.type for key, own in keys.items() if any(groups) or own.has_short_year},
    )


def _would_be_rounded(kinds: set[str]) -> bool:
    """DuckDB unites FLOAT with other numbers as FLOAT, and drops the decimals that do not fit into 38 digits."""
    numbers = set(filter(is_number, kinds))
    if len(numbers) < 2:
        return False
    sizes = [(_INTEGER_DIGITS, 0) for kind in numbers if is_integer(kind)]
    sizes += [(int(width) - int(scale), int(scale)) for width, scale in re.findall(r"(\d+),(\d+)", " ".join(numbers))]
    return "FLOAT" in numbers or sum(map(max, zip(*sizes, strict=True))) > 38


def _conversions(request: Request, schema: tuple[tuple[str, str], ...], widened: set[str]) -> tuple[_Change, ...]:
    changes = []
    for name, kind in schema:
        if name.lower() in widened and is_number(kind) and kind != "DOUBLE":
            way = "decimal" if kind.startswith("DECIMAL") else "number"
        elif not request.uses(name):
            continue
        elif kind == WIDE_DECIMAL:
            way = "wide_decimal"
            request.notes.append(f'"{name}" is a {kind}. It is read to 15 significant digits.')
        elif kind == INT96 and request.time_zone != UTC:
            way = "utc_clock"
        elif period_of(kind):
            way = "period"
            request.notes.append(f'"{name}" is a pandas {kind}. Each period is read as its first day.')
        elif kind.startswith("interval["):
            way = "interval"
        elif kind.startswith("period[") and request.needs(name):
            raise InputError(f'"{name}" is a pandas {kind}, which is not read. Save it with .dt.to_timestamp().')
        else:
            continue
        sql = render(
            "macros/sources/stored", name=name, kind=kind, way=way, period=period_of(kind), zone=request.time_zone
        )
        changes.append(_Change(name, kind, sql.strip()))
    return tuple(changes)


def _partitions(request: Request, schemas: dict[str, Schema], spellings: dict[str, str]) -> dict[str, Partition]:
    """The columns that folders give. DuckDB lets a folder named score=v2 replace a column named score."""
    keys = partitions(schemas)
    shadowed = {key for key in keys if all(key.lower() in map(str.lower, schema) for schema in schemas.values())}
    if shadowed == set(keys):
        return {}
    if len({frozenset(folder_values(path)) for path in schemas}) > 1:
        for key in filter(request.needs, sorted(keys.keys() - shadowed)):
            if bare := [path for path in schemas if key not in folder_values(path)]:
                raise InputError(f'source.path: {bare[0]} is in no folder named "{key}=", as other files are. Move it.')
        return {}
    request.notes.extend(
        f'"{spellings[key.lower()]}" is both a column and a partition folder. The value in the folder\'s name is used.'
        for key in sorted(shadowed)
        if request.needs(key)
    )
    request.notes.extend(note for key, note in null_notes(keys).items() if request.uses(key))
    return keys


def _settled(path: str, keys: dict[str, Partition]) -> tuple[_Change, ...]:
    return tuple(
        _Change(key, "folder", f"cast({literal(None if value in keys[key].missing else value)} as {keys[key].type})")
        for key, value in folder_values(path).items()
        if key in keys and is_disputed(value)
    )


def _check_columns(request: Request, schemas: dict[str, Schema], types: dict[str, set[str]]) -> None:
    names = {path: {name.lower() for name in schema} for path, schema in schemas.items()}
    for name, kinds in types.items():
        if not request.keeps(name):
            continue
        lacking = [path for path in schemas if name.lower() not in names[path] and f"/{name}=" not in path]
        if lacking:
            request.lacks(name, lacking)
        if "VARCHAR" in kinds and (other := sorted(kinds - {"VARCHAR", "BLOB", '"NULL"', "NULL"})):
            kind = "TIMESTAMP" if other[0] in (INT96, INSTANT_NS) else other[0]
            request.notes.append(f'"{name}" is text in some files and {kind} in others. It is read as text.')
