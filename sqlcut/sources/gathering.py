"""From what `source.path` finds to the files that are read. Whatever is left out on the way is counted."""

import os
from collections.abc import Iterable

from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.sources import s3, strays, versioned
from sqlcut.sources.archives import unpack
from sqlcut.sources.files import File, Listing, is_remote, not_found
from sqlcut.sources.formats import may_hold_accounts, unread_format
from sqlcut.sources.opened import Request


def distinct(listings: Iterable[Listing]) -> list[File]:
    """Each file once, however many entries or links lead to it."""
    files: dict[tuple[str, str], File] = {}
    for file in (file for listing in listings for file in listing.files):
        files.setdefault((file.path if file.is_remote else os.path.realpath(file.path), file.member), file)
    return list(files.values())


def gather(request: Request, found: dict[str, Listing]) -> tuple[str, list[File]]:
    """The one kind of the files, and the files."""
    for entry, listing in found.items():
        if is_remote(entry):
            if not listing.files:
                raise InputError(f"source.path: no parquet file matches {redact(entry)}.")
            table, notes = s3.table_around(request.database, entry, listing.files)
            versioned.refuse(table)
            request.notes.extend(notes)
        elif not listing.files:
            _refuse_unread(filter(may_hold_accounts, listing.skipped))
            raise not_found(entry, request.base)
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
    request.skipped.update({path for each in (*found.values(), *listings) for path in each.skipped} - read)
    named = {entry if is_remote(entry) else str(request.base / entry) for entry in found}
    files = _without_empty(request, files, named)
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


def _without_empty(request: Request, files: list[File], named: set[str]) -> list[File]:
    empty = [file.path for file in files if not file.size]
    if refused := [path for path in empty if path in named or len(empty) == len(files)]:
        raise InputError(f"{redact(refused[0])} is empty (0 bytes). Export it again, or leave it out.")
    request.tell(*strays.of_empty(empty))
    return [file for file in files if file.size]
