"""Delta, Iceberg and Hudi tables. Their folders keep the files of deleted and replaced rows, which must not be read."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from sqlcut.db.redaction import redact
from sqlcut.errors import InputError

MARKERS = {"Delta": "_delta_log/*.json", "Iceberg": "metadata/*.metadata.json*", "Hudi": ".hoodie/hoodie.properties"}
"""A glob for what each format keeps in the table's own folder."""
_MARKER = re.compile(
    r"/(?:(?P<Delta>_delta_log/)|(?P<Iceberg>metadata/[^/]*\.metadata\.json[^/]*$)|(?P<Hudi>\.hoodie/))"
)
_ELSEWHERE = "Iceberg, with write.metadata.path"
Table = tuple[str, str]
"""A table's folder and format."""
_LOG = re.compile(
    r"(?s)(.+?)[/\\](?:(?P<Delta>_delta_log[/\\]\d{20}\.json)"
    r"|(?P<Iceberg>(?:metadata[/\\])?[^/\\*?\[]*\.metadata\.json(?:\.gz)?))"
)
_ICEBERG_PART = re.compile(
    r"(.+?)(/data/(?:[^/]+/)*|/)\d{5}-\d+-[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}[\d-]*\.parquet"
)
"""As Iceberg's writers name a data file. It is the only sign in a table that keeps its metadata elsewhere."""


class Whole(NamedTuple):
    """A Delta or Iceberg table that a path names as a whole."""

    folder: str
    kind: str
    log: str | None = None
    """The commit or metadata file, if the path names one state of the table."""


def whole_by_name(path: str) -> Whole | None:
    found = _LOG.fullmatch(path)
    return Whole(found[1], str(found.lastgroup), path) if found else None


def whole_local(entry: str, base: Path) -> Whole | None:
    path = os.path.abspath(base / os.path.expanduser(entry))
    return whole_by_name(path) or _whole(path, _kinds_in(Path(path)))


def whole_listed(address: str, listed: Iterable[str]) -> Whole | None:
    folder = address.rstrip("/")
    markers = (_MARKER.match(path, len(folder)) for path in listed if path.startswith(folder))
    return _whole(folder, sorted({str(found.lastgroup) for found in markers if found}))


def _whole(folder: str, kinds: list[str]) -> Whole | None:
    """Delta comes first, since it can keep Iceberg metadata that lags behind its own log."""
    return Whole(folder, kinds[0]) if kinds and "Hudi" not in kinds else None


def _kinds_in(folder: Path) -> list[str]:
    return [
        kind
        for kind, marker in MARKERS.items()
        if os.path.isdir(folder / marker.partition("/")[0])
        if (kind != "Iceberg" or glob.glob(marker, root_dir=folder))
    ]


def around_local(paths: Iterable[str]) -> Table | None:
    """The table that any of the files is part of, also by way of a link."""
    paths = list(paths)
    nearest = {os.path.dirname(spelling) for path in paths for spelling in (path, os.path.realpath(path))}
    for folder in sorted({above for near in nearest for above in (Path(near), *Path(near).parents)}):
        if kinds := _kinds_in(folder):
            return str(folder), "Hudi" if "Hudi" in kinds else kinds[0]
    return by_names(paths)


def by_names(paths: Sequence[str]) -> Table | None:
    """One such file that was copied out of its `data` folder is only a file."""
    found = next(filter(None, (_ICEBERG_PART.fullmatch(path.replace(os.sep, "/")) for path in paths)), None)
    return (found[1], _ELSEWHERE) if found and (found[2] != "/" or len(paths) > 1) else None


def folders_above(address: str) -> list[str]:
    """The address, which may be a glob, and each folder above it: the places where a table's folder could be."""
    root = re.match(r"[^:]+://[^/]*", address)
    assert root is not None
    parts = [part for part in address[root.end() :].split("/") if part]
    return ["/".join([root[0], *parts[:depth]]) for depth in range(len(parts), -1, -1)]


def around_listed(paths: Sequence[str], listed: Iterable[str]) -> Table | None:
    """The table that any of the files is part of, given a listing that may hold markers."""
    tables = {(path[: found.start()], str(found.lastgroup)) for path in listed if (found := _MARKER.search(path))}
    return next((table for table in sorted(tables) if any(path.startswith(f"{table[0]}/") for path in paths)), None)


def described(table: Table) -> str:
    kind = "Iceberg" if table[1] == _ELSEWHERE else table[1]
    return f"{redact(table[0])} is a table in {kind} format, whose files include deleted and replaced rows."


def mend(table: Table) -> str:
    if table[1] == _ELSEWHERE:
        return (
            "Its metadata is kept elsewhere. Give as source.path the metadata file that its catalog names (its "
            "metadata_location). On Spark, give its name as source.table."
        )
    if table[1] == "Hudi":
        return "Export a snapshot of it, or read it on Spark by its name in source.table."
    return (
        f"Give the table's folder, {redact(table[0])}, as source.path, and choose rows by source.where. "
        "On Spark, give its name as source.table."
    )


def refuse(table: Table | None) -> None:
    if table:
        raise InputError(f"source.path: {described(table)}\n{mend(table)}")


def unchecked(folder: str) -> str:
    return (
        f"{redact(folder)} cannot be listed, so it is not known whether the files are part of a Delta, Iceberg or "
        "Hudi table. If they are, they include deleted rows."
    )
