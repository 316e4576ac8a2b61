"""Run the example jobs and the other commands as a user would, with none of the test tools installed."""

import subprocess
import sys
import tempfile
from pathlib import Path

EXAMPLES = Path(__file__).absolute().parent.parent / "example_warehouse"

with tempfile.TemporaryDirectory() as folder:

    def sqlcut(*arguments: object) -> None:
        command = [sys.executable, "-m", "sqlcut", *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode or "The report" in done.stderr:
            sys.exit(f"{' '.join(command)}\n{done.stderr}")
        print("ok: sqlcut", *arguments, flush=True)

    for job in ("cards_policy", "cards_strategy", "cards_models", "loans_rules", "applications", "cards"):
        sqlcut("run", EXAMPLES / f"{job}.toml")
    sqlcut("query", "select now(), * from cutoffs")
    sqlcut("apply", EXAMPLES / "cards", "--job", "cards", "--score", "points", "--to", "decisions.csv")
    sqlcut("export", "--job", "cards", "--score", "points", "--dialect", "postgres", "--cases", "cases.csv")
    sqlcut("init", "decisions.csv")

import pyarrow  # noqa: E402, F401 (The Excel reader needs it, and it refuses an old numpy only when it is imported.)
