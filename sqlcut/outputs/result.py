"""A published run, as it is read again."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlcut.errors import InputError, suggest
from sqlcut.outputs.folder import MANIFEST as MANIFEST
from sqlcut.outputs.folder import approved_folder, folder_at, is_pointer
from sqlcut.outputs.upgrading import upgraded

if TYPE_CHECKING:
    import polars as pl

FORMAT_VERSION = 1
DEFAULT_OUT = "out"


@dataclass(frozen=True, repr=False)
class Result:
    """One run's folder. It never changes, so a later run does not disturb a reader."""

    path: Path
    manifest: dict[str, Any]

    @classmethod
    def open(cls, out: str | os.PathLike[str] = DEFAULT_OUT, *, job: str | None = None) -> "Result":
        """The current run of an output folder, its `approved` one, or the run whose own folder this is.

        Where jobs share the folder, `job` names the one whose latest or approved run is meant.
        """
        folder = folder_at(Path(out), job).resolve()
        try:
            manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
            version, run_id = manifest["format_version"], manifest["run_id"]
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder / MANIFEST} cannot be read: {error}. Run the job again.") from None
        if version > FORMAT_VERSION:
            raise InputError(f"{folder} has format_version {version}, which needs a newer sqlcut. Upgrade it.")
        # Where `current` is a copy and not a link, the run's own folder is the one that stays whole.
        original = folder.parent / "runs" / run_id
        return of_job(cls(original if is_pointer(folder) and original.is_dir() else folder, upgraded(manifest)), job)

    def __repr__(self) -> str:
        counts = f"tables={len(self.tables)}, warnings={len(self.warnings)}"
        return f"Result(job={self.job!r}, run_id={self.run_id!r}, {counts})"

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from sqlcut.outputs.notebook import as_html

        return as_html(self.path, self.manifest)

    @property
    def run_id(self) -> str:
        return str(self.manifest["run_id"])

    @property
    def job(self) -> str:
        """The name of the job that made the run."""
        return str(self.manifest["job"]["name"])

    @property
    def tables(self) -> list[str]:
        return list(self.manifest["tables"])

    @property
    def warnings(self) -> list[str]:
        return list(self.manifest["warnings"])

    @property
    def summary(self) -> str:
        """The decision in plain words, as the command prints it."""
        return str(self.manifest["summary"])

    def file(self, name: str) -> Path:
        """The parquet file of a table."""
        if name not in self.tables:
            raise InputError(f'This run has no table "{name}". {suggest(name, self.tables)}')
        return self.path / f"{name}.parquet"

    def table(self, name: str) -> "pl.DataFrame":
        import polars as pl

        return pl.read_parquet(self.file(name), glob=False, hive_partitioning=False)


def of_job(run: Result, job: str | None) -> Result:
    if job not in (None, run.job):
        raise InputError(f"Run {run.run_id} is of the job {run.job}, not {job}. Check the run and the job's name.")
    return run


def home_of(run: Result) -> Path | None:
    """The output folder of a run, unless it was copied out of one."""
    return run.path.parent.parent if run.path.parent.name == "runs" else None


def approved_run(out: Path, job: str | None) -> Result | None:
    """None if the job was never approved."""
    return Result.open(folder, job=job) if (folder := approved_folder(out, job)) else None
