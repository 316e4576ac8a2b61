"""Where `apply` may write: never over the applicants, the run's source or a published run."""

import os
import re
from pathlib import Path

from sqlcut.errors import InputError
from sqlcut.job.schema import Engine
from sqlcut.job.source import Source
from sqlcut.outputs.result import MANIFEST, Result
from sqlcut.sources import files


def refuse_target(target: str, run: Result, source: Source, engine: Engine) -> None:
    if not re.search(r"\.(parquet|csv)/?$", target, re.IGNORECASE):
        raise InputError(f"--to {target}: the name must end in .parquet or .csv.")
    if files.is_remote(target):
        if engine.name != "spark":
            raise InputError(f"--to {target}: give a local file, and upload it when it is whole.")
        return
    path = Path(target).absolute()
    if not path.parent.is_dir() or (path.is_dir() and engine.name != "spark"):
        raise InputError(f"--to {target}: name a file in a folder that exists.")
    for folder in {*path.resolve().parents, path.parent.resolve()}:
        is_run = (folder / MANIFEST).is_file() and (folder / "sqlcut.duckdb").is_file()
        if is_run or (folder.name in ("runs", ".work") and (folder.parent / "current" / MANIFEST).is_file()):
            raise InputError(f"--to {target} is among the published runs, which never change. Choose another folder.")
    refuse_overwriting(path, [file["path"] for file in run.manifest["inputs"]], "the data that the run was made from")
    entries = [source.path] if isinstance(source.path, str) else source.path or []
    refuse_overwriting(path, entries, "the data that is being read")
    for entry in entries:
        if Path(entry).is_dir() and path.resolve().is_relative_to(Path(entry).resolve()):
            raise InputError(f"--to {target} is inside {entry}, where it would be read as applicants. Choose another.")


def refuse_overwriting(target: Path, paths: list[str], what: str) -> None:
    if target.exists() and any(os.path.exists(path) and target.samefile(path) for path in paths):
        raise InputError(f"--to {target} is {what}. Choose another file.")
