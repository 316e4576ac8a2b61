"""Finding the files that a path names, and telling what kind they are."""

import dataclasses
import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path

from sqlcut.errors import InputError, suggest
from sqlcut.job.source import Format

_BY_ENDING: dict[str, Format] = {
    **dict.fromkeys((".parquet", ".parq", ".pq"), "parquet"),
    **dict.fromkeys((".csv", ".tsv", ".tab", ".psv", ".txt", ".asc", ".dat", ".data"), "csv"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), "excel"),
    **dict.fromkeys((".duckdb", ".ddb"), "duckdb"),
}
_WILDCARD = re.compile(r"[*?\[]")


@dataclasses.dataclass(frozen=True)
class File:
    path: str
    size: int
    modified_ns: int
    inode: int = 0

    @property
    def is_remote(self) -> bool:
        return is_remote(self.path)

    @property
    def pattern(self) -> str:
        """The path as DuckDB must be given it, since DuckDB takes every path for a glob."""
        return self.path if self.is_remote else glob.escape(self.path)

    @property
    def format(self) -> Format | None:
        """The kind of file, by its first bytes or else by its name."""
        if self.is_remote:
            return "parquet"
        try:
            with open(self.path, "rb") as stream:
                start = stream.read(12)
        except OSError:
            start = b""
        if start.startswith(b"PAR1"):
            return "parquet"
        if start[8:] == b"DUCK" and not start[:8].isalnum():
            return "duckdb"
        named = format_by_name(self.path)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return None if self.path.lower().endswith(".zip") else "excel"
        # Many systems export delimited text under the name .xls.
        return "csv" if self.path.lower().endswith(".xls") else named


def is_remote(path: str) -> bool:
    return re.match(r"[a-zA-Z][a-zA-Z0-9+]+://", path) is not None


def has_wildcard(path: str) -> bool:
    return _WILDCARD.search(path) is not None


def is_hidden(name: str) -> bool:
    """Writers keep their markers, locks and unfinished files under such names."""
    return name.startswith(("_", ".", "~$")) and "=" not in name


def format_by_name(path: str) -> Format | None:
    return _BY_ENDING.get(Path(path.lower().removesuffix(".gz")).suffix)


def find(entry: str, base: Path) -> list[File]:
    """The files that a file name, folder or glob stands for now."""
    path = base / os.path.expanduser(entry)
    if os.path.isdir(path):
        return _data_files(path)
    if os.path.exists(path) or not has_wildcard(entry):
        return list(_stat([str(path)]))
    found: list[File] = []
    for match in sorted(glob.glob(os.path.expanduser(entry), root_dir=base, recursive=True)):
        if any(is_hidden(part) and part not in Path(entry).parts for part in Path(match).parts):
            continue
        found += _data_files(base / match) if (base / match).is_dir() else _stat([str(base / match)])
    return list(dict.fromkeys(found))


def not_found(entry: str, base: Path) -> InputError:
    path = base / os.path.expanduser(entry)
    if os.path.isdir(path):
        return InputError(f"source.path: the folder {path} holds no parquet, CSV or Excel files.")
    if has_wildcard(entry):
        return InputError(f"source.path: no file matches {path}.")
    beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) and path.parent.is_dir() else []
    choices = sorted(name for name in beside if format_by_name(name))
    return InputError(f"source.path: {path} does not exist. {suggest(path.name, choices) if choices else ''}".strip())


def refuse_table_formats(files: list[File]) -> None:
    """A Delta or Iceberg folder keeps the files of deleted and replaced rows, which would be counted too."""
    for folder in {parent for file in files if not file.is_remote for parent in Path(file.path).parents}:
        if os.path.isdir(folder / "_delta_log"):
            raise versioned_table(str(folder), "Delta")
        if os.path.isdir(folder / "metadata") and any((folder / "metadata").glob("*.metadata.json")):
            raise versioned_table(str(folder), "Iceberg")


def versioned_table(folder: str, kind: str) -> InputError:
    return InputError(
        f"source.path: {folder} is a table in {kind} format, whose files include deleted and replaced rows.\n"
        f'Try: setup = ["load {kind.lower()}"] and query = "from {kind.lower()}_scan(\'{folder}\')"'
    )


def _data_files(folder: Path) -> list[File]:
    """The parquet files under a folder or, if it has none, the files of the next most likely kind."""

    def refuse(error: OSError) -> None:
        raise InputError(f"source.path: {error.filename} cannot be listed: {error.strerror}.")

    paths: list[str] = []
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        folders[:] = [name for name in folders if not is_hidden(name)]
        paths += [os.path.join(parent, name) for name in names if not is_hidden(name)]
    files = list(_stat(sorted(paths)))
    kinds = [format_by_name(file.path) or file.format for file in files]
    best = next((kind for kind in ("parquet", "csv", "excel") if kind in kinds), "none")
    return [file for file, kind in zip(files, kinds, strict=True) if kind == best]


def _stat(paths: list[str]) -> Iterator[File]:
    for path in paths:
        try:
            status = os.stat(path)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise InputError(f"source.path: {path} cannot be read: {error.strerror}.") from None
        yield File(os.path.abspath(path), status.st_size, status.st_mtime_ns, status.st_ino)
