"""The one reader of the user's data."""

import dataclasses
import glob
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb

from sqlcut.database import Database
from sqlcut.errors import InputError
from sqlcut.job.source import Source
from sqlcut.quoting import literal
from sqlcut.sources.redaction import redact

__all__ = ["OpenedSource", "open_source", "redact"]


@dataclasses.dataclass(frozen=True)
class OpenedSource:
    columns: dict[str, str]
    files: list[dict[str, Any]]
    notes: list[str]
    relation: str

    def verify_unchanged(self) -> None:
        for file in self.files:
            if Path(file["path"]).stat().st_size != file["bytes"]:
                raise InputError(f"{file['path']} changed during the run.")

    def explain(self, error: duckdb.Error) -> InputError | None:
        return next((InputError(redact(str(error))) for file in self.files if file["path"] in str(error)), None)


def open_source(
    database: Database,
    source: Source,
    *,
    base: Path,
    scratch: Path,
    wanted: Callable[[str], bool] | None = None,
    keep_all: bool = False,
    frame: object | None = None,
) -> OpenedSource:
    database.execute(f"set file_search_path = {literal(str(base))}")
    for statement in source.setup:
        database.execute(statement)
    paths: list[str] = []
    for entry in [source.path] if isinstance(source.path, str) else source.path or []:
        path = base / entry
        found = sorted(glob.glob(str(path / "**/*.parquet" if path.is_dir() else path), recursive=True))
        if not found:
            raise InputError(f"source.path: no file matches {path}.")
        paths += found
    if frame is not None:
        database.connection.register("_frame", frame)
        relation = "select * from _frame"
    elif paths:
        reader = "read_parquet" if paths[0].endswith(".parquet") else "read_csv"
        relation = f"select * from {reader}({literal(paths)}, union_by_name = true)"
    else:
        relation = source.query or f"select * from {source.table}"
    database.view("source", relation)
    columns = {row["column_name"]: row["column_type"] for row in database.rows("describe source")}
    files = [{"path": p, "bytes": Path(p).stat().st_size, "modified": Path(p).stat().st_mtime} for p in paths]
    return OpenedSource(columns, files, [], relation)
