"""Parquet files that the driver can see. DuckDB reads their footers, so columns and types are those of its engine."""

import glob
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.engines.spark.casts import convert, wall_clock
from sqlcut.engines.spark.cluster import Cluster
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.engines.spark.translation import Relation
from sqlcut.engines.spark.values import INSTANT, NULL, Oracle, Value, is_plain, spark_type
from sqlcut.errors import InputError


@dataclass(frozen=True)
class _Layout:
    """What the files of one Spark read have in common."""

    columns: tuple[tuple[str, str], ...]
    """Each stored column's name and DuckDB type. INT96 stands for the timestamps that Spark and Hive write."""
    root: str
    keys: tuple[str, ...]
    """The partition folders between the root and the files."""


def read_files(cluster: Cluster, oracle: Oracle, paths: list[str], columns: dict[str, str]) -> Relation:
    """Each group of like files is read with its own schema and then widened, so 600.4 survives beside integers."""
    schemas = _schemas(oracle.database, paths)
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
    plans = {layout: _plan(oracle, layout, columns) for layout in groups}

    def read() -> str:
        frames = [_load(cluster.session, layout, files, *plans[layout]) for layout, files in groups.items()]
        return cluster.view(reduce(lambda first, second: first.union(second), frames))

    return Relation(cluster.call(read), [(name, _seen_as(kind)) for name, kind in columns.items()])


def _keys(folder: Path) -> set[str]:
    return {part.partition("=")[0].lower() for part in folder.parts if "=" in part}


def _seen_as(sql_type: str) -> str:
    return {"TIMESTAMP_NS": "TIMESTAMP", "TIMESTAMPTZ_NS": INSTANT}.get(sql_type, sql_type)


def _plan(oracle: Oracle, layout: _Layout, columns: dict[str, str]) -> tuple[dict[str, str], list[str]]:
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
            fields[name], value = "string", Value(f"if(upper({sql}) = 'NULL', null, {sql})", "VARCHAR")
        elif kind == "INT96":
            fields[name], value = "timestamp", Value(wall_clock(sql, "UTC"), "TIMESTAMP")
        elif kind in ("TIMESTAMP_NS", "TIMESTAMPTZ_NS"):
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


def _schemas(database: Database, paths: list[str]) -> dict[str, dict[str, str]]:
    """Each file's top-level columns. DuckDB lists a schema as a tree, depth first, from its root."""
    nodes = database.execute(
        "select file_name, name, num_children, if(type = 'INT96', type, duckdb_type), logical_type "
        f"from parquet_schema({literal([glob.escape(path) for path in paths])})"
    ).fetchall()
    schemas: dict[str, dict[str, str]] = {}
    nested = 0
    for path, name, children, kind, logical in nodes:
        if path not in schemas:
            schemas[path] = {}
            continue
        if nested:
            nested -= 1
        else:
            is_nanos = "NanoSeconds" in (logical or "") and kind == INSTANT
            schemas[path][name] = "nested" if children else "TIMESTAMPTZ_NS" if is_nanos else kind
        nested += children or 0
    return schemas
