"""Files beside the data that are not read. They stop a run only if they may hold accounts."""

import contextlib
from collections.abc import Collection, Iterable

from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.job.source import folded
from sqlcut.sources.files import is_part, is_remote
from sqlcut.sources.formats import format_by_name, may_hold_accounts
from sqlcut.sources.opened import Request

Findings = tuple[list[str], list[tuple[str, str]]]
"""Notes and warnings."""


def of_skipped(paths: Iterable[str], harmless: Collection[str] = ()) -> Findings:
    """Files of another kind than those that are read. The `harmless` ones are known to hold something else."""
    paths = sorted(paths)
    data = [path for path in paths if _is_named_as_data(path) and path not in harmless]
    others = [path for path in paths if path not in data]
    sentence = (
        f"A folder is read as one kind of file, so any accounts in {_some(data)} are left out. "
        'Save them all as one kind, or name the files that you mean, as in source.path = "loans/*.parquet".'
    )
    return [f"Passed over, as no data: {_some(others)}."] * bool(others), [("skipped_files", sentence)] * bool(data)


def of_empty(paths: Iterable[str]) -> Findings:
    """Spark and Hive leave an empty file for a part with no rows. Any other data file may be an export that failed."""
    paths = sorted(paths)
    data = [path for path in paths if may_hold_accounts(path) and not is_part(path)]
    others = [path for path in paths if path not in data]
    sentence = (
        f"Nothing is read from {_some(data)}, of 0 bytes. If an export failed, accounts are missing: "
        "export it again, or remove the file."
    )
    notes = [f"Passed over, as empty (0 bytes): {_some(others)}."]
    return notes * bool(others), [("empty_files", sentence)] * bool(data)


def holds_something_else(request: Request, path: str, columns: Collection[str]) -> bool:
    """Whether a text file or a workbook is about the data, as a dictionary is: its header lacks the `columns`."""
    if is_remote(path) or is_part(path) or format_by_name(path) not in ("csv", "excel"):
        return False
    from sqlcut.sources.tabular import header_of

    used = {folded(name) for name in columns if request.uses(name)}
    with contextlib.suppress(InputError):  # What cannot be read may hold anything.
        return 2 * len(used.intersection(map(folded, header_of(request, path)))) < len(used)
    return False


def _is_named_as_data(path: str) -> bool:
    return may_hold_accounts(path) or (is_part(path) and not path.endswith((".crc", ".md5", ".sha1", ".sha256")))


def _some(paths: list[str]) -> str:
    return ", ".join(map(redact, paths[:3])) + (f" and {len(paths) - 3:,} more" if len(paths) > 3 else "")
