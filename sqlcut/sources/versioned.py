"""Delta, Iceberg and Hudi tables. Their folders keep the files of deleted and replaced rows, which must not be read."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from sqlcut.db.redaction import redact
from sqlcut.errors import InputError

MARKERS = {"Delta": "_delta_log/*.json", "Iceberg": "metadata/*.metadata.json*", "Hudi": ".hoodie/hoodie.properties"}
"""A glob for what each format keeps in the table's own folder."""
_MARKER = re.compile(
    r"/(?:(?P<Delta>_delta_log/)|(?P<Iceberg>metadata/[^/]*\.metadata\.json[^/]*$)|(?P<Hudi>\.hoodie/))"
)
Table = tuple[str, str]
"""A table's folder and format."""


def around_local(paths: Iterable[str]) -> Table | None:
    """The table that any of the files is part of, also by way of a link."""
    nearest = {os.path.dirname(spelling) for path in paths for spelling in (path, os.path.realpath(path))}
    for folder in sorted({above for near in nearest for above in (Path(near), *Path(near).parents)}):
        for kind, marker in MARKERS.items():
            is_marked = os.path.isdir(folder / marker.partition("/")[0])
            if is_marked and (kind != "Iceberg" or glob.glob(marker, root_dir=folder)):
                return str(folder), kind
    return None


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
    return f"{redact(table[0])} is a table in {table[1]} format, whose files include deleted and replaced rows."


def mend(table: Table) -> str:
    folder, kind = redact(table[0]), table[1].lower()
    if kind == "hudi":
        return "Export a snapshot of it, or read it on Spark by its name in source.table."
    return f'Try: setup = ["load {kind}"] and query = "from {kind}_scan(\'{folder}\')"; on Spark, source.table.'


def refuse(table: Table | None) -> None:
    if table:
        raise InputError(f"source.path: {described(table)}\n{mend(table)}")


def unchecked(folder: str) -> str:
    return (
        f"{redact(folder)} cannot be listed, so it is not known whether the files are part of a Delta, Iceberg or "
        "Hudi table. If they are, they include deleted rows."
    )
