"""report.html: one offline page for a run."""

from pathlib import Path
from typing import Any


def write_report(folder: Path, manifest: dict[str, Any]) -> None:
    """Write report.html from the tables in `folder`."""
    raise ModuleNotFoundError("altair", name="altair")
