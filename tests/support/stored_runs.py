"""The runs that earlier releases stored. They are never regenerated."""

import json
import shutil
from pathlib import Path

STORED_RUNS = Path(__file__).parents[1] / "stored_runs"


def restored(stored, out):
    """The run in an output folder, as it was published and, if it has an approval, signed."""
    run_id = json.loads((stored / "run" / "manifest.json").read_text())["run_id"]
    shutil.copytree(stored / "run", out / "runs" / run_id)
    (out / "current").symlink_to(Path("runs", run_id))
    if (stored / "approval.json").exists():
        (out / "approvals").mkdir()
        shutil.copy(stored / "approval.json", out / "approvals" / "000001.json")
        (out / "approved").symlink_to(Path("runs", run_id))
    return out
