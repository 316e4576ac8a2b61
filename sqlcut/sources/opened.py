"""What the rest of sqlcut knows about a source once it is open."""

import dataclasses
import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.source import Source, folded
from sqlcut.sources.faults import explain, explain_table, is_read_fault
from sqlcut.sources.files import File

UTC = "UTC"


@dataclasses.dataclass(frozen=True)
class Request:
    """One call to open a source, as each reader sees it."""

    database: Database
    source: Source
    base: Path
    """Where relative paths start."""
    scratch: Path
    needs: Callable[[str], bool]
    """Whether a fault in this column refuses the source."""
    keeps: Callable[[str], bool]
    """Whether this column must be in the view."""
    uses: Callable[[str], bool]
    """Whether this column's values are looked at, and not only passed on."""
    codes: Mapping[str, Sequence[str]]
    time_zone: str
    notes: list[str] = dataclasses.field(default_factory=list)
    warnings: list[tuple[str, str]] = dataclasses.field(default_factory=list)
    aliases: dict[str, str] = dataclasses.field(default_factory=dict)
    """What the user knows each folder in `scratch` as."""
    skipped: set[str] = dataclasses.field(default_factory=set)
    """The files of other kinds beside those that are read."""
    lacking: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    """The files that lack each kept column."""
    file_names: dict[str, str] = dataclasses.field(default_factory=dict)
    """The path of each file that is read, from the folder that holds them all."""

    def warn(self, code: str, sentence: str) -> None:
        self.warnings.append((code, sentence))

    def tell(self, notes: list[str], warnings: list[tuple[str, str]]) -> None:
        self.notes.extend(notes)
        self.warnings.extend(warnings)

    def lacks(self, column: str, paths: Sequence[str]) -> None:
        """Refuse a column that only some files have, or note it if the job can do without."""
        self.lacking.setdefault(column, []).extend(paths)
        others = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        fault = f'The column "{column}" is in some files, but not in {redact(paths[0])}{others}.'
        if self.needs(column) and folded(column) not in map(folded, self.source.optional_columns):
            raise InputError(
                f"{fault} Add the column, or leave such files out of source.path. If it is rightly missing, as the "
                f'outcome of declined applicants is, set source.optional_columns = ["{column}"].'
            )
        self.notes.append(f"{fault} It is missing for those rows.")

    def file_column(self, stored: Iterable[str]) -> str | None:
        """The column that names each row's file, if the job asks for one. `stored` are the files' own."""
        name = self.source.file_column
        if name and folded(name) in map(folded, stored):
            raise InputError(f'source.file_column: the files have a column "{name}" already. Give another name.')
        return name

    def codes_of(self, column: str) -> list[str]:
        """The words that a column of numbers may hold, and keeps."""
        return [code for name, codes in self.codes.items() if folded(name) == folded(column) for code in codes]

    def unaliased(self, message: str) -> str:
        for folder, alias in reversed(self.aliases.items()):
            message = message.replace(folder, alias)
        return message


@dataclasses.dataclass(frozen=True)
class Snapshot:
    """One state of a Delta or Iceberg table."""

    folder: str
    kind: str
    id: str
    """Text, since an Iceberg id has more digits than some JSON readers keep."""
    log: File
    """The commit or metadata file. As `source.path`, it gives the same rows again."""


@dataclasses.dataclass(frozen=True)
class OpenedSource:
    columns: dict[str, str]
    """Every column and its DuckDB type. A column of a text file that was not parsed is VARCHAR."""
    notes: list[str]
    """What was skipped or assumed."""
    relation: str
    """The select behind the view `source`, without credentials."""
    _files: list[File]
    _list_files: Callable[[], list[File]]
    warnings: list[tuple[str, str]] = dataclasses.field(default_factory=list)
    """What may make the figures wrong: a stable code, and a sentence that says what to do."""
    time_zone: str = UTC
    """The zone in which instants fall on their days."""
    is_composed: bool = False
    """Whether the reader has composed the accents in names and values, so that the job's must be composed too."""
    snapshot: Snapshot | None = None
    lacking: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    """For each column that only some files have, the others, as `source.file_column` names them."""

    @property
    def files(self) -> list[dict[str, Any]]:
        """Each input file's path, size in bytes and time of last change in UTC. A table's file is its snapshot's."""
        entries = [
            {
                "path": redact(file.path) if file.is_remote else file.path,
                "bytes": file.size,
                "modified": datetime.datetime.fromtimestamp(file.modified_ns // 10**9, datetime.UTC).isoformat(),
            }
            for file in [*self._files, *([self.snapshot.log] if self.snapshot else [])]
        ]
        if self.snapshot:
            entries[-1] |= {"format": self.snapshot.kind.lower(), "snapshot": self.snapshot.id}
        return entries

    def verify_unchanged(self) -> None:
        """Raise if a file was changed, added or removed since opening: two scans may then have seen different rows."""
        before = {file.path: file for file in self._files}
        now = {file.path: file for file in self._list_files()}
        for path in sorted(before.keys() | now.keys()):
            if before.get(path) != now.get(path):
                event = "added" if path not in before else "removed" if path not in now else "changed"
                raise SqlcutError(
                    f"{redact(path)} was {event} while the source was being read, so the figures cannot be trusted. "
                    "Run again once the source is complete."
                )

    def explain(self, error: duckdb.Error) -> SqlcutError | None:
        """The fault in the source that made a later scan fail, or None if the source is not to blame."""
        if self.snapshot and is_read_fault(error, self.snapshot.folder):
            return explain_table(error, self.snapshot.folder, self.snapshot.kind)
        return explain(error, self._files)
