"""Parquet files that the driver can see. DuckDB reads their footers, so columns and types are those of its engine."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from sqlcut.engines.spark.casts import convert, wall_clock
from sqlcut.engines.spark.cluster import Cluster
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.engines.spark.translation import Relation
from sqlcut.engines.spark.values import INSTANT, NULL, Oracle, Value, is_plain, spark_type, string
from sqlcut.errors import InputError
from sqlcut.sources.files import File
from sqlcut.sources.partitions import Partition, partitions
from sqlcut.sources.schemas import INSTANT_NS, INT96, WIDE_DECIMAL, period_of, read_schemas


@dataclass(frozen=True)
class _Layout:
    """What the files of one Spark read have in common."""

    columns: tuple[tuple[str, str], ...]
    """Each stored column's name and kind, as `sources.schemas` gives them."""
    root: str
    keys: tuple[str, ...]
    """The partition folders between the root and the files."""


def read_files(cluster: Cluster, oracle: Oracle, paths: list[str], columns: dict[str, str]) -> Relation:
    """Each group of like files is read with its own schema and then widened, so 600.4 survives beside integers."""
    schemas = read_schemas(oracle.database, [File(path, 0, 0) for path in paths])
    wanted = {name.lower() for name in columns}
    stored = {path: {name.lower() for name in schema} for path, schema in schemas.items()}
    # As on DuckDB, folders are ignored when all of them only repeat the names of stored columns.
    folders = {key for path in schemas for key in _keys(Path(path).parent)}
    has_partitions = any(folders - names for names in stored.values())
    groups: dict[_Layout, list[str]] = defaultdict(list)
    for path, schema in schemas.items():
        root, keys = Path(path).parent, list[str]()
        while has_partitions and "=" in root.name:
            keys.insert(0, root.name.partition("=")[0])
            root = root.parent
        if has_partitions and (lost := wanted & _keys(root)):
            raise InputError(f'source.path: Spark cannot take "{min(lost)}" from {path}: a plain folder lies below it.')
        kept = tuple((name, kind) for name, kind in schema.items() if name.lower() in wanted)
        groups[_Layout(kept, str(root) if keys else "", tuple(keys))].append(path)
    by_key = partitions(paths)
    plans = {layout: _plan(oracle, layout, columns, by_key) for layout in groups}

    def read() -> str:
        frames = [_load(cluster.session, layout, files, *plans[layout]) for layout, files in groups.items()]
        return cluster.view(reduce(lambda first, second: first.union(second), frames))

    return Relation(cluster.call(read), [(name, _seen_as(kind)) for name, kind in columns.items()])


def _keys(folder: Path) -> set[str]:
    return {part.partition("=")[0].lower() for part in folder.parts if "=" in part}


def _seen_as(sql_type: str) -> str:
    return {"TIMESTAMP_NS": "TIMESTAMP", INSTANT_NS: INSTANT}.get(sql_type, sql_type)


def _plan(
    oracle: Oracle, layout: _Layout, columns: dict[str, str], by_key: dict[str, Partition]
) -> tuple[dict[str, str], list[str]]:
    """The fields to read, with their Spark types or none where Spark must tell, and each column's SQL over them."""
    found = {name.lower(): (name, kind) for name, kind in layout.columns}
    found |= {key.lower(): (key, "folder") for key in layout.keys}
    fields: dict[str, str] = {}
    selects = []
    for column, target in columns.items():
        if column.lower() not in found or found[column.lower()][1] in (NULL, "NULL"):
            selects.append(f"cast(null as {spark_type(_seen_as(target))})" if is_plain(_seen_as(target)) else "null")
            continue
        (name, kind), sql = found[column.lower()], f"c{len(fields)}"
        if kind == "folder":
            fields[name], value = "string", Value(folder_value(sql, by_key.get(name)), "VARCHAR")
        elif kind == "BLOB" and target == "VARCHAR":
            fields[name], value = "binary", Value(f"cast({sql} as string)", target)
        elif kind == WIDE_DECIMAL or (kind.startswith("interval[") and target == "VARCHAR"):
            raise InputError(f'"{column}" is a {kind}, which Spark cannot read. Set engine.name = "duckdb".')
        elif (period := period_of(kind)) and target == "DATE":
            add, count = (
                "date_add" if period.unit == "days" else "add_months",
                f"{sql} * {period.length} + {period.offset}",
            )
            fields[name], value = "bigint", Value(f"{add}(date '1970-01-01', try_cast({count} as int))", target)
        elif kind == INT96:
            fields[name], value = "timestamp", Value(wall_clock(sql, oracle.zone), "TIMESTAMP")
        elif kind in ("TIMESTAMP_NS", INSTANT_NS):
            instant = f"timestamp_micros(({sql} - pmod({sql}, 1000)) div 1000)"
            value = (
                Value(wall_clock(instant, "UTC"), "TIMESTAMP") if kind == "TIMESTAMP_NS" else Value(instant, INSTANT)
            )
            fields[name] = "bigint"
        elif is_plain(kind):
            fields[name], value = spark_type(kind), Value(sql, kind)
        else:
            fields[name], value = "", Value(sql, target)
        try:
            selects.append(convert(oracle, value, _seen_as(target)))
        except Untranslatable as error:
            raise InputError(f'source.path: the files differ in the type of "{column}", which needs {error}.') from None
    return fields, selects


def folder_value(sql: str, partition: Partition | None) -> str:
    words = ", ".join(map(string, sorted(partition.missing if partition else ())))
    return f"if({sql} in ({words}), null, {sql})" if words else sql


def _load(session: Any, layout: _Layout, files: list[str], fields: dict[str, str], selects: list[str]) -> Any:
    from pyspark.sql.types import StructType

    addresses = [f"file:{escaped(path)}" for path in files]
    schema = StructType()
    stored = None if all(fields.values()) else session.read.parquet(addresses[0]).schema
    typed = session.range(0).selectExpr(*(f"cast(null as {kind or 'int'})" for kind in fields.values())).schema
    for (name, kind), field in zip(fields.items(), typed, strict=True):
        schema.add(name, stored[name].dataType if stored and not kind else field.dataType)
    reader = session.read.schema(schema)
    if layout.keys:
        reader = reader.option("basePath", f"file:{layout.root}")
    frame = reader.parquet(*addresses)
    frame = frame.select(*(frame[quoted(name)].alias(f"c{i}") for i, name in enumerate(fields)))
    return frame.selectExpr(*(f"{sql} as c{i}" for i, sql in enumerate(selects)))


def escaped(path: str) -> str:
    """A path as Hadoop must be given it, since it takes every path for a glob."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", path)


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"
