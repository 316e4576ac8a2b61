"""From what `source.path` finds to the files that are read. Whatever is left out on the way is counted."""

import os
from collections.abc import Iterable
from pathlib import Path

from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.sources import s3, versioned
from sqlcut.sources.archives import unpack
from sqlcut.sources.files import File, Listing, is_part, is_remote, not_found
from sqlcut.sources.formats import may_hold_accounts, unread_format
from sqlcut.sources.opened import Request


def distinct(listings: Iterable[Listing]) -> list[File]:
    """Each file once, however many entries or links lead to it."""
    files: dict[tuple[str, str], File] = {}
    for file in (file for listing in listings for file in listing.files):
        files.setdefault((file.path if file.is_remote else os.path.realpath(file.path), file.member), file)
    return list(files.values())


def gather(request: Request, found: dict[str, Listing], base: Path) -> tuple[str, list[File]]:
    """The one kind of the files, and the files."""
    for entry, listing in found.items():
        if is_remote(entry):
            if not listing.files:
                raise InputError(f"source.path: no parquet file matches {redact(entry)}.")
            request.notes.extend(s3.refuse_versioned(request.database, entry, listing.files))
        elif not listing.files:
            _refuse_unread(filter(may_hold_accounts, listing.skipped))
            raise not_found(entry, base)
    files = distinct(found.values())
    if len(files) < sum(len(listing.files) for listing in found.values()):
        request.notes.append("source.path leads to some files more than once. Each is read once.")
    for file in files:
        if not file.is_remote and not (os.path.isfile(file.path) and os.access(file.path, os.R_OK)):
            raise InputError(f"{file.path} cannot be read: it is not a regular file, or permission is denied.")
    listings = [
        unpack(request, file, number)
        if file.size and file.format == "zip" and request.source.format != "excel"
        else Listing([file])
        for number, file in enumerate(files)
    ]
    read = {file.path for file in files}
    files = distinct(listings)
    versioned.refuse(versioned.around_local(file.path for file in files if not file.is_remote))
    _count_skipped(request, {path for each in (*found.values(), *listings) for path in each.skipped} - read)
    files = _without_empty(request, files, named={entry if is_remote(entry) else str(base / entry) for entry in found})
    kinds = {request.source.format or file.format or "csv": file for file in reversed(files)}
    if not request.source.format:
        _refuse_unread(file.path for file in files if file.format != "parquet")
    if "zip" in kinds:
        raise InputError(f"{kinds['zip'].path} is an archive inside an archive. Unpack the outer one.")
    if len(kinds) > 1:
        examples = " and ".join(f"{kind} ({file.path})" for kind, file in kinds.items())
        raise InputError(f"source.path mixes {examples}. Narrow it to one kind of file.")
    return next(iter(kinds)), files


def _refuse_unread(paths: Iterable[str]) -> None:
    for path in paths:
        if name := unread_format(path):
            mend = "Unpack it" if name.endswith("archive") else "Export it as parquet or CSV"
            raise InputError(f"{path} is {name}, which sqlcut does not read. {mend}.")


def _count_skipped(request: Request, paths: set[str]) -> None:
    if data := sorted(path for path in paths if may_hold_accounts(path) or is_part(path)):
        request.warn(
            "skipped_files",
            f"A folder is read as one kind of file, so any accounts in {_some(data)} are left out. "
            "Save them all as one kind, or give the files that you mean by a glob or a list.",
        )
    if others := sorted(paths.difference(data)):
        request.notes.append(f"Passed over, as no data: {_some(others)}.")


def _without_empty(request: Request, files: list[File], named: set[str]) -> list[File]:
    """Spark and Hive leave an empty file for a part with no rows. Any other may be an export that failed."""
    empty = [file.path for file in files if not file.size]
    if refused := [path for path in empty if path in named or len(empty) == len(files)]:
        raise InputError(f"{redact(refused[0])} is empty (0 bytes). Export it again, or leave it out.")
    if parts := list(filter(is_part, empty)):
        request.notes.append(f"Passed over, as empty (0 bytes): {_some(parts)}.")
    if others := [path for path in empty if not is_part(path)]:
        request.warn(
            "empty_files",
            f"Nothing is read from {_some(others)}, of 0 bytes. If an export failed, accounts are missing: "
            "export it again, or remove the file.",
        )
    return [file for file in files if file.size]


def _some(paths: list[str]) -> str:
    return ", ".join(map(redact, paths[:3])) + (f" and {len(paths) - 3:,} more" if len(paths) > 3 else "")
