"""Finding the files that a path names."""

import dataclasses
import glob
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.errors import InputError, suggest
from sqlcut.sources.formats import Kind, format_by_name, format_of, is_readme
from sqlcut.sources.versioned import Whole

_WILDCARD = re.compile(r"[*?\[]")
_PART = re.compile(r"part-[\w-]+|\d{6}_\d+\w*")


@dataclasses.dataclass(frozen=True)
class File:
    path: str
    size: int
    modified_ns: int
    inode: int = 0
    member: str = ""
    """In a zip archive, the file, folder or glob that is meant."""

    @property
    def is_remote(self) -> bool:
        return is_remote(self.path)

    @property
    def pattern(self) -> str:
        """The path as DuckDB must be given it, since DuckDB takes every path for a glob."""
        return glob.escape(self.path)

    @property
    def format(self) -> Kind | None:
        return "parquet" if self.is_remote else format_of(self.path)


@dataclasses.dataclass(frozen=True)
class Listing:
    files: list[File]
    skipped: list[str] = dataclasses.field(default_factory=list)
    """The files of other kinds in the same folders."""
    table: Whole | None = None
    """The Delta or Iceberg table that is meant, in place of files."""


def is_remote(path: str) -> bool:
    return re.match(r"[a-zA-Z][a-zA-Z0-9+]+://", path) is not None


def has_wildcard(path: str) -> bool:
    return _WILDCARD.search(path) is not None


def is_part(path: str) -> bool:
    """Whether the file is named as Spark and Hive name the parts of a table."""
    return _PART.match(Path(path).name) is not None


def is_hidden(name: str) -> bool:
    """Writers keep their markers, locks and unfinished files under such names."""
    return name.startswith(("_", ".", "~$")) and "=" not in name


def short_names(files: list[File]) -> dict[str, str]:
    """Each file's path from the deepest folder that holds them all."""
    parts = {file.path: Path(file.path).parts for file in files}
    levels = zip(*(steps[:-1] for steps in parts.values()), strict=False)
    shared = len(list(itertools.takewhile(lambda names: len(set(names)) == 1, levels)))
    return {path: "/".join(steps[shared:]) for path, steps in parts.items()}


def find(entry: str, base: Path) -> list[File]:
    return listing(entry, base).files


def listing(entry: str, base: Path) -> Listing:
    """The files that a file name, folder or glob stands for now."""
    path = base / os.path.expanduser(entry)
    if os.path.isdir(path):
        return _data_files(path)
    if archive := next((above for above in path.parents if above.suffix.lower() == ".zip" and above.is_file()), None):
        member = path.relative_to(archive).as_posix()
        return Listing([dataclasses.replace(file, member=member) for file in _stat([str(archive)])])
    if os.path.exists(path) or not has_wildcard(entry):
        return Listing(list(_stat([str(path)])))
    found: list[Listing] = []
    for match in sorted(glob.glob(os.path.expanduser(entry), root_dir=base, recursive=True)):
        if any(is_hidden(part) and part not in Path(entry).parts for part in Path(match).parts):
            continue
        if (base / match).is_dir():
            found.append(_data_files(base / match))
        elif is_readme(match):
            found.append(Listing([], skipped=[str(base / match)]))
        else:
            found.append(Listing(list(_stat([str(base / match)]))))
    return Listing(
        list(dict.fromkeys(file for part in found for file in part.files)),
        [path for part in found for path in part.skipped],
    )


def not_found(entry: str, base: Path) -> InputError:
    path = base / os.path.expanduser(entry)
    if os.path.isdir(path):
        return InputError(f"source.path: the folder {path} holds no parquet, CSV, Excel, SAS or zip files.")
    if has_wildcard(entry):
        return InputError(f"source.path: no file matches {path}.")
    beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) and path.parent.is_dir() else []
    choices = sorted(name for name in beside if format_by_name(name))
    return InputError(f"source.path: {path} does not exist. {suggest(path.name, choices) if choices else ''}".strip())


def _data_files(folder: Path) -> Listing:
    """The parquet files under a folder or, if it has none, the files of the next most likely kind."""

    def refuse(error: OSError) -> None:
        raise InputError(f"source.path: {error.filename} cannot be listed: {error.strerror}.")

    paths: list[str] = []
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        folders[:] = [name for name in folders if not is_hidden(name)]
        paths += [os.path.join(parent, name) for name in names if not is_hidden(name)]
    files = list(_stat(sorted(paths)))
    kinds = {file: None if is_readme(file.path) else format_by_name(file.path) or file.format for file in files}
    # Hive and Athena give their text parts no ending.
    kinds |= {file: "csv" for file, kind in kinds.items() if not kind and _PART.fullmatch(Path(file.path).name)}
    filled = {kind for file, kind in kinds.items() if file.size} - {None} or set(kinds.values())
    best = next((kind for kind in ("parquet", "csv", "excel", "sas", "zip") if kind in filled), "none")
    return Listing(
        [file for file in files if kinds[file] == best],
        [file.path for file in files if kinds[file] != best and file.size],
    )


def _stat(paths: list[str]) -> Iterator[File]:
    for path in paths:
        try:
            status = os.stat(path)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise InputError(f"source.path: {path} cannot be read: {error.strerror}.") from None
        yield File(os.path.abspath(path), status.st_size, status.st_mtime_ns, status.st_ino)


def matching(database: Database, pattern: str) -> list[File]:
    """The files that DuckDB finds for a glob, on disk or in a bucket."""
    select = f"select filename, size, epoch_ms(last_modified) from read_blob({literal(pattern)}) order by filename"
    return [File(path, size, (modified or 0) * 10**6) for path, size, modified in database.execute(select).fetchall()]
