"""The job's source on Spark, and its twin in the working database: the view `source`, with no rows."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sqlcut.db.database import Database
from sqlcut.db.quoting import identifier
from sqlcut.db.redaction import redact
from sqlcut.engines.spark.cluster import Cluster
from sqlcut.engines.spark.local_files import escaped, folder_value, quoted, read_files
from sqlcut.engines.spark.translation import Relation
from sqlcut.engines.spark.values import INSTANT, Oracle, spark_type
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.source import Source, folded
from sqlcut.sources import OpenedSource, clock, open_source, strays, versioned
from sqlcut.sources import files as local
from sqlcut.sources.copies import copy_warnings
from sqlcut.sources.files import File
from sqlcut.sources.formats import format_by_name, is_readme, unread_format
from sqlcut.sources.opened import UTC
from sqlcut.sources.partitions import folder_values, null_notes, partitions

_DUCKDB_TYPES = {
    **{name: name.upper() for name in ("boolean", "tinyint", "smallint", "bigint", "float", "double", "date")},
    "int": "INTEGER",
    "timestamp": INSTANT,
    "timestamp_ntz": "TIMESTAMP",
    "void": "INTEGER",
}
Needs = Callable[[str], bool]


@dataclass(frozen=True)
class Reading:
    opened: OpenedSource
    relation: Relation
    before_scans: Callable[[], None] = lambda: None
    """A check that reads every row, and so waits for the first full scan."""
    after_scans: Callable[[], None] = lambda: None


def refuse_unsupported(source: Source, base: Path, frame: object | None) -> None:
    """What can be refused before Spark is started."""
    if source.query or source.setup:
        raise InputError(
            "source.query and source.setup are DuckDB's SQL, which Spark cannot run. "
            "Make a view in Spark and name it in source.table, or pass a DataFrame."
        )
    if frame is not None and not hasattr(frame, "sparkSession"):
        raise InputError(f"Spark reads a Spark DataFrame, not a {type(frame).__name__} in memory. Use DuckDB for it.")
    entries = source.paths
    if (frame is not None) + bool(entries) + bool(source.table) != 1:
        raise InputError("source: on Spark, give one of a path, a table and a DataFrame.")
    if len(set(map(local.is_remote, entries))) > 1:
        raise InputError("source.path mixes local paths and addresses. On Spark, give one kind.")
    for key in ("null_values", "footer_rows", "column_names", "file_column", "date_system"):
        if getattr(source, key):
            raise InputError(f"source.{key} does not apply on Spark. Remove it.")
    for entry in entries:
        if table := versioned.whole_by_name(entry) if local.is_remote(entry) else versioned.whole_local(entry, base):
            raise InputError(
                f"source.path: {redact(table.folder)} is a table in {table.kind} format, which sqlcut does not read "
                'by its path on Spark. Give its name as source.table, or set engine.name = "duckdb".'
            )
        if local.is_remote(entry):
            kinds: set[str] = {format_by_name(entry) or "parquet"}
        elif found := local.find(entry, base.absolute()):
            kinds = {file.format or unread_format(file.path) or "csv" for file in found if file.size}
        else:
            raise local.not_found(entry, base.absolute())
        if others := ({source.format} if source.format else kinds) - {"parquet"}:
            raise InputError(
                f"source.path: Spark reads only parquet, and {redact(entry)} is {min(others)}. "
                'Convert it, or set engine.name = "duckdb".'
            )


def read(
    cluster: Cluster, oracle: Oracle, source: Source, base: Path, frame: Any, needs: Needs | None = None
) -> Reading:
    """Without `needs`, every column is kept."""
    entries = source.paths
    if entries and not local.is_remote(entries[0]):
        return _read_local(cluster, oracle, source, base, needs)
    session, database = cluster.session, oracle.database
    files = cluster.call(lambda: _list(session, entries)) if entries else []
    notes = cluster.call(lambda: _refuse_versioned(session, entries, files))
    warnings: list[tuple[str, str]] = []
    if entries:
        frame, (told, warnings) = cluster.call(lambda: _read_addresses(session, entries, files))
        notes += told
    elif source.table:
        frame = cluster.call(lambda: session.table(source.table))
    stored = cluster.call(lambda: [(field.name, field.dataType.simpleString()) for field in frame.schema])
    if len({name.lower() for name, _ in stored}) < len(stored):
        raise InputError("source has two columns of one name, ignoring case. Rename one.")
    folders = partitions(unquote(file.path) for file in files)
    columns, selects = {}, []
    for i, (name, stored_type) in enumerate(stored):
        kind = "VARCHAR" if stored_type == "binary" and needs and needs(name) else _duckdb_type(stored_type)
        # The cast drops a collation, under which 'a' might equal 'A'.
        sql = f"cast(c{i} as string)" if kind == "VARCHAR" else f"c{i}"
        if kind == "VARCHAR" and name in folders and folders[name].missing:
            kind = folders[name].type
            sql = f"cast({folder_value(sql, folders[name])} as {spark_type(kind)})"
        columns[name] = kind
        selects.append(f"{sql} as c{i}")
    types = list(columns.items())
    relation = Relation(f"select {', '.join(selects)} from ({cluster.call(lambda: cluster.view(frame))})", types)
    clock.set_time_zone(database, source.time_zone or UTC)
    zone = clock.current_time_zone(database)
    used = {name: kind for name, kind in types if needs is None or needs(name)}
    notes += [note for key, note in null_notes(folders).items() if key in used]
    notes += clock.time_zone_notes(used, zone, is_chosen=source.time_zone is not None)
    opened = OpenedSource(
        columns,
        notes,
        _empty_view(database, columns),
        files,
        lambda: cluster.call(lambda: _list(session, entries)),
        warnings,
        time_zone=zone,
    )
    needed = list(used)
    if entries:
        needed = [name for name in needed if folded(name) not in map(folded, source.optional_columns)]
        return Reading(opened, relation, lambda: cluster.call(lambda: _name_lacking_file(session, frame, needed)))
    places = [f"c{i}" for i, (name, kind) in enumerate(types) if name in needed and kind != "BLOB"]
    return Reading(opened, relation, *_fingerprints(cluster, relation, places))


def _read_local(cluster: Cluster, oracle: Oracle, source: Source, base: Path, needs: Needs | None) -> Reading:
    opened = open_source(oracle.database, source, base=base, scratch=base, wanted=needs)
    kept = {name: kind for name, kind in opened.columns.items() if needs is None or needs(name)}
    kept = kept or dict([next(iter(opened.columns.items()))])
    relation = read_files(cluster, oracle, [file["path"] for file in opened.files if file["bytes"]], kept)
    columns = opened.columns | dict(relation.columns)
    _empty_view(oracle.database, columns)
    return Reading(replace(opened, columns=columns), relation)


def _empty_view(database: Database, columns: dict[str, str]) -> str:
    nulls = ", ".join(f"cast(null as {kind}) as {identifier(name)}" for name, kind in columns.items())
    database.store("source_columns", f"select {nulls} limit 0")
    database.view("source", "select * from source_columns")
    return f"select {nulls} limit 0"


def _duckdb_type(spark_type: str) -> str:
    """BLOB stands for any type that an expression cannot use."""
    if re.match(r"string|(var)?char\(", spark_type):
        return "VARCHAR"
    return spark_type.upper() if spark_type.startswith("decimal") else _DUCKDB_TYPES.get(spark_type, "BLOB")


def _list(session: Any, entries: list[str]) -> list[File]:
    """The files at some addresses now. No content is read."""
    if not entries:
        return []
    listing = session.read.format("binaryFile").option("recursiveFileLookup", "true").load(entries)
    rows = listing.selectExpr("path", "length", "unix_micros(modificationTime)").collect()
    files = sorted((File(path, size, micros * 1000) for path, size, micros in rows), key=lambda file: file.path)
    if not files:
        raise InputError(f"source.path: no file matches {redact(', '.join(entries))}.")
    if len({file.path for file in files}) < len(files):
        raise InputError("source.path leads to some files more than once. Narrow it.")
    return files


def _read_addresses(session: Any, entries: list[str], files: list[File]) -> tuple[Any, strays.Findings]:
    """The parquet files at the addresses, and what is to be said of the others and of copies."""
    names = {file.path: file.path.rpartition("/")[2] for file in files}
    skipped = {path for path in names if format_by_name(path) != "parquet" and ("." in names[path] or is_readme(path))}
    reader = session.read.option("mergeSchema", "true")
    if skipped:
        kept = {"*" + Path(name).suffix if "." in name else name for path, name in names.items() if path not in skipped}
        if not kept:
            raise InputError(f"source.path: no parquet file matches {redact(', '.join(entries))}.")
        reader = reader.option("pathGlobFilter", f"{{{','.join(sorted(kept))}}}")
    frame = reader.parquet(*entries)
    # A listing by `binaryFile` leaves out the files of 0 bytes.
    listed = {_without_scheme(file.path) for file in files if file.size}
    empty = [
        path for path in frame.inputFiles() if not {_without_scheme(path), _without_scheme(unquote(path))} & listed
    ]
    (notes, warnings), (empty_notes, empty_warnings) = strays.of_skipped(skipped), strays.of_empty(empty)
    copies = _copy_warnings(session, [file for file in files if file.path not in skipped])
    return frame, (notes + empty_notes, copies + warnings + empty_warnings)


def _without_scheme(address: str) -> str:
    return address.partition(":")[2].lstrip("/")


def _copy_warnings(session: Any, files: list[File]) -> list[tuple[str, str]]:
    """Only files of one size in like folders are read, in one pass."""
    from pyspark.sql import functions

    shapes = {file.path: (file.size, *folder_values(file.path).items()) for file in files}
    counts = Counter(shapes.values())
    if not (suspects := [escaped(unquote(path)) for path, shape in shapes.items() if counts[shape] > 1]):
        return []
    frame = session.read.option("recursiveFileLookup", "true").parquet(*suspects)
    hashed = frame.selectExpr(
        "_metadata.file_path as path", "cast(xxhash64(to_json(struct(*))) as decimal(20,0)) as row"
    )
    sums = hashed.groupBy("path").agg(functions.count("*"), functions.sum("row")).orderBy("path").collect()
    contents = {path: content for path, _, content in sums}
    return copy_warnings({path: rows for path, rows, _ in sums}, contents.get, contents.get)


def _refuse_versioned(session: Any, entries: list[str], files: list[File]) -> list[str]:
    """Look in and above each address for a Delta, Iceberg or Hudi table. Gives a note where that is not allowed."""
    paths = [file.path for file in files]
    versioned.refuse(versioned.around_listed(paths, paths))
    markers = ",".join(versioned.MARKERS.values())
    notes = []
    for entry in entries:
        for folder in versioned.folders_above(entry):
            try:
                listed = (
                    session.read.format("binaryFile")
                    .load(f"{folder}/{{{markers}}}")
                    .select("path")
                    .limit(1000)
                    .collect()
                )
            except Exception as error:
                if "PATH_NOT_FOUND" in str(error) or format_by_name(folder):
                    continue
                notes.append(versioned.unchecked(folder))
                break
            versioned.refuse(versioned.around_listed(paths, [path for (path,) in listed]))
    versioned.refuse(versioned.by_names(paths))
    return notes


def _name_lacking_file(session: Any, frame: Any, needed: list[str]) -> None:
    """Spark fills a column that a file lacks with NULL. Only a file with no value in it can be such a file."""
    from pyspark.sql import functions

    counts = [functions.count(frame[quoted(name)]).alias(f"c{i}") for i, name in enumerate(needed)]
    if not counts:
        return
    by_file = frame.groupBy(frame["_metadata.file_path"].alias("path")).agg(*counts)
    for address, *values in by_file.where(" or ".join(f"c{i} = 0" for i in range(len(needed)))).collect():
        path = unquote(address)
        stored = {name.lower() for name in session.read.parquet(escaped(path)).columns}
        for name, count in zip(needed, values, strict=True):
            if not count and name.lower() not in stored and f"/{name}=" not in path:
                raise InputError(
                    f'The column "{name}" is in some files, but not in {redact(path)}. '
                    "Add the column, or leave such files out of source.path."
                )


def _fingerprints(
    cluster: Cluster, relation: Relation, columns: list[str]
) -> tuple[Callable[[], None], Callable[[], None]]:
    """A table or a DataFrame has no files to watch, so its rows are summed before the scans and after them."""
    sql = f"select count(*), sum(cast(xxhash64({', '.join(['0', *columns])}) as decimal(20,0))) from ({relation.sql})"
    seen = []

    def take() -> None:
        seen.append(cluster.call(lambda: tuple(cluster.session.sql(sql).collect()[0])))

    def compare() -> None:
        if seen:
            take()
        if len(set(seen)) > 1:
            raise SqlcutError(
                "The source gave different rows on a second scan, so the figures cannot be trusted. "
                "Run again when nothing is writing to it, and see that it holds nothing random."
            )

    return take, compare
