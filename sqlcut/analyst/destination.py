"""Where `apply` may write: never over the applicants, the run's source or a published run, nor unasked over others."""

import os
import re
from pathlib import Path

from sqlcut.analyst.own_files import is_decisions
from sqlcut.errors import InputError
from sqlcut.job.schema import Engine
from sqlcut.job.source import Source
from sqlcut.outputs.folder import refuse_among_runs
from sqlcut.outputs.result import Result
from sqlcut.sources import files


def refuse_target(target: str, run: Result, source: Source, engine: Engine, overwrite: bool) -> None:
    if not re.search(r"\.(parquet|csv)/?$", target, re.IGNORECASE):
        raise InputError(f"--to {target}: the name must end in .parquet or .csv.")
    if files.is_remote(target):
        if engine.name != "spark":
            raise InputError(f"--to {target}: give a local file, and upload it when it is whole.")
        return
    path = Path(target).absolute()
    if not path.parent.is_dir() or (path.is_dir() and engine.name != "spark"):
        raise InputError(f"--to {target}: name a file in a folder that exists.")
    refuse_among_runs(target)
    refuse_overwriting(path, [file["path"] for file in run.manifest["inputs"]], "the data that the run was made from")
    found = [
        file.path for entry in source.paths if not files.is_remote(entry) for file in files.find(entry, Path.cwd())
    ]
    refuse_overwriting(path, [*source.paths, *found], "the data that is being read")
    for entry in source.paths:
        if Path(entry).is_dir() and path.resolve().is_relative_to(Path(entry).resolve()):
            raise InputError(f"--to {target} is inside {entry}, where it would be read as applicants. Choose another.")
    if path.exists() and not overwrite and not is_decisions(path):
        raise InputError(
            f"--to {target} exists, and is not as apply wrote it. Choose another name, or add --overwrite."
        )


def refuse_overwriting(target: Path, paths: list[str], what: str) -> None:
    """On Spark the target is a folder, which is replaced with all that it holds."""
    for path in map(Path, filter(os.path.exists, paths if target.exists() else [])):
        folders = [*path.absolute().parents, *path.resolve().parents] if target.is_dir() else []
        if any(map(target.samefile, [path, *folders])):
            raise InputError(f"--to {target} {'holds' if target.is_dir() else 'is'} {what}. Choose another file.")
