"""Which metadata file is an Iceberg table's state. Only its catalog knows for sure, and a folder has no catalog."""

import glob
import gzip
import json
import os
import re
import zlib
from typing import NamedTuple

from sqlcut.db.database import Database, Row
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.sources.files import File, is_remote, matching
from sqlcut.sources.opened import Request, Snapshot
from sqlcut.sources.schemas import refuse_twins
from sqlcut.sources.versioned import MARKERS, Whole, whole_by_name

_NUMBERED = re.compile(r"(?:v(\d+)|(\d+)-[^.]+)(?:\.gz)?\.metadata\.json(?:\.gz)?")
_EQUALITY_DELETES, _REMOVED = 2, 2
"""The codes of a file's `content` and `status` in a manifest."""
_STRAYS_READ = 20
"""How many of the files outside the newest one's history are opened, latest first. A busy table has thousands."""
_MEND = "Give as source.path the metadata file that the table's catalog names (its metadata_location)."


class _Metadata(NamedTuple):
    location: str
    updated_ms: int
    snapshot: int | None
    earlier: set[str]
    manifest_list: str | None
    """Of the current snapshot."""
    columns: list[str]
    is_scattered: bool
    """Whether the table keeps its metadata or its data outside the usual folders."""


def read(request: Request, table: Whole, logs: list[File]) -> tuple[str, Snapshot]:
    log = logs[0] if table.log else _newest(table, logs)
    metadata = _metadata(request.database, log)
    if not table.log:
        _confirm(request, table, log, metadata, logs)
    if metadata.snapshot is None:
        raise InputError(f"source.path: the Iceberg table has no rows yet in {redact(log.path)}. Write to it first.")
    request.notes.append(f"The Iceberg table was read at snapshot {metadata.snapshot}, from {_name(log.path)}.")
    refuse_twins(metadata.columns, request.needs, table.folder)
    is_in_folder = _name(os.path.dirname(log.path)) == "metadata" and not metadata.is_scattered
    folder = table.folder if is_in_folder else _plain(metadata.location)
    _refuse_equality_deletes(request.database, metadata, folder)
    # A metadata file never changes, so naming it pins the rows. Naming the snapshot too would bring back its old
    # column names.
    options: dict[str, object] = {
        "version": re.sub(r"(\.gz)?\.metadata\.json(\.gz)?$", "", _name(log.path)),
        # The second place is for ".gz".
        "version_name_format": "%s.metadata.json%s" if log.path.endswith(".gz") else "%s%s.metadata.json",
    }
    if not is_in_folder:
        options.clear()
    if ".gz" in _name(log.path):
        options["metadata_compression_codec"] = "gzip"
    if _plain(metadata.location) != _plain(folder):
        options["allow_moved_paths"] = True
    arguments = [literal(folder if is_in_folder else log.path)]
    arguments += [f"{key} = {literal(value)}" for key, value in options.items()]
    snapshot = Snapshot(folder, table.kind, str(metadata.snapshot), log)
    return f"select * from iceberg_scan({', '.join(arguments)})", snapshot


def check_scanned(request: Request, path: str) -> None:
    """For a query that calls `iceberg_scan` on a metadata file or a folder."""
    path = path.removeprefix("file://")
    path = path if is_remote(path) else os.path.join(request.base, os.path.expanduser(path))
    table = whole_by_name(path) or Whole(path.rstrip("/"), "Iceberg")
    pattern = glob.escape(table.log) if table.log else f"{glob.escape(table.folder)}/{MARKERS['Iceberg']}"
    if logs := matching(request.database, pattern):
        metadata = _metadata(request.database, max(logs, key=lambda log: log.modified_ns))
        _refuse_equality_deletes(request.database, metadata, _plain(metadata.location) if table.log else table.folder)


def _refuse_equality_deletes(database: Database, metadata: _Metadata, folder: str) -> None:
    """DuckDB fails on some beyond recovery, so the manifests are read here first."""

    def avro(path: str) -> list[Row]:
        moved = _plain(path).replace(_plain(metadata.location), folder, 1)
        return database.rows(f"from read_avro({literal(glob.escape(moved))}, hive_partitioning = false)")

    manifests = avro(metadata.manifest_list) if metadata.manifest_list else []
    entries = (entry for manifest in manifests if manifest.get("content") for entry in avro(manifest["manifest_path"]))
    if any(entry["data_file"]["content"] == _EQUALITY_DELETES and entry["status"] != _REMOVED for entry in entries):
        raise InputError(
            f"source: the Iceberg table {redact(folder)} has equality deletes, which sqlcut does not read. Compact it "
            "(rewrite_data_files), export its live rows as parquet, or read it on Spark by its name in source.table."
        )


def _newest(table: Whole, logs: list[File]) -> File:
    numbers = {log: int(found[1] or found[2]) for log in logs if (found := _NUMBERED.fullmatch(_name(log.path)))}
    if not numbers:
        raise InputError(f"source.path: the metadata files of {redact(table.folder)} are not numbered. {_MEND}")
    highest = max(numbers.values())
    newest, *rivals = sorted((log for log in numbers if numbers[log] == highest), key=lambda log: log.path)
    if rivals:
        raise _undecided(table, newest, rivals[0])
    return newest


def _confirm(request: Request, table: Whole, newest: File, metadata: _Metadata, logs: list[File]) -> None:
    """Refuse the highest-numbered file if another has a claim, and warn unless the folder shows it was committed.

    Most catalogs leave no version hint, so only a hint that names another file is evidence against it.
    """
    name = _name(newest.path)
    strays = [log for log in logs if _name(log.path) not in {name, *metadata.earlier}]
    strays = [log for log in strays if log.size and _NUMBERED.fullmatch(_name(log.path))]
    for stray in sorted(strays, key=lambda log: log.modified_ns)[-_STRAYS_READ:]:
        # As when a table is dropped and made again in its folder, and the numbers start anew.
        if _metadata(request.database, stray).updated_ms > metadata.updated_ms:
            raise _undecided(table, newest, stray)
    pattern = literal(f"{glob.escape(table.folder)}/metadata/version-hint.text*")
    hints = [
        content.decode(errors="replace").strip()
        for (content,) in request.database.execute(f"select content from read_blob({pattern})").fetchall()
    ]
    # A table with no catalog commits by renaming a file to v<number>, and writes its hint afterwards.
    is_renamed = name.startswith("v") and any(hint.isdigit() for hint in hints)
    if not is_renamed and not {name, name.partition(".")[0]}.intersection(hints):
        request.warn(
            "versioned_table" if hints else "unconfirmed_snapshot",
            f"The Iceberg table is read from its newest metadata file, {name}"
            f"{', though its version hint names another' if hints else ''}. If the write that made it failed or is "
            f"not finished, the figures include changes that were never committed. {_MEND}",
        )


def _undecided(table: Whole, one: File, other: File) -> InputError:
    return InputError(
        f"source.path: either {_name(one.path)} or {_name(other.path)} may be the state of the Iceberg table "
        f"{redact(table.folder)}. A write failed, or the table was made again in its folder.\n{_MEND}"
    )


def _metadata(database: Database, log: File) -> _Metadata:
    content = database.value(f"select any_value(content) from read_blob({literal(log.pattern)})") or b""
    try:
        fields = json.loads(gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content)
        snapshot = fields.get("current-snapshot-id")
        earlier = {_name(entry["metadata-file"]) for entry in fields.get("metadata-log") or []}
        lists = {each["snapshot-id"]: each.get("manifest-list") for each in fields.get("snapshots") or []}
        schemas = {schema.get("schema-id"): schema["fields"] for schema in fields.get("schemas") or []}
        return _Metadata(
            fields["location"],
            fields["last-updated-ms"],
            None if snapshot == -1 else snapshot,
            earlier,
            lists.get(snapshot),
            [field["name"] for field in schemas.get(fields.get("current-schema-id"), [])],
            bool({"write.metadata.path", "write.data.path"} & (fields.get("properties") or {}).keys()),
        )
    except (ValueError, LookupError, TypeError, AttributeError, EOFError, OSError, zlib.error):
        raise InputError(f"source.path: {redact(log.path)} is damaged or still being written. {_MEND}") from None


def _name(path: str) -> str:
    return os.path.basename(path)


def _plain(location: str) -> str:
    return re.sub(r"^file:(//)?", "", location).rstrip("/")
