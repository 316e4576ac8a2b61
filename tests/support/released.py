"""Small runs that are approved and sent on, and processes that die while they do so."""

import json
import signal
import subprocess
import sys

import polars as pl
from jobs import run

import sqlcut
from sqlcut.pipeline import releasing

DATA = {"risk": [1, 2, 3, 4, 1, 2, 3, 4], "bad": [0, 0, 1, 1, 0, 0, 0, 1], "shop": list("aaaabbbb")}
STRICT, LOOSE = {"gain": 10, "loss": -25}, {"gain": 10, "loss": -5}
"""These choose the cut-offs 2, which accepts four and earns 40, and 3, which accepts six and earns 45."""
TINY = ["few_accounts", "useless_score"]
"""What stands against any rule from eight accounts."""
DESPITE = [f"--despite={code}" for code in TINY]

_DYING = """
import importlib, json, os, signal, sys
from sqlcut.cli import main

module, path, call = json.loads(sys.argv.pop(1))
owner = importlib.import_module(module)
*holders, name = path.split(".")
for holder in holders:
    owner = getattr(owner, holder)
original, calls = getattr(owner, name), []

def counted(*arguments, **options):
    calls.append(1)
    if len(calls) == call:
        os.kill(os.getpid(), signal.SIGKILL)
    return original(*arguments, **options)

setattr(owner, name, counted)
main()
"""


def strict(folder, **sections):
    return run(folder, DATA, **STRICT, **sections)


def loose(folder, **sections):
    return run(folder, DATA, **LOOSE, **sections)


def approve(result, by="Ann", why="The committee said so", job=None):
    return releasing.approve(result.path.parents[1], result.run_id, by, why, job, TINY)


def restate(result, **keys):
    """The run with these keys in its stored manifest."""
    path = result.path / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))
    return sqlcut.Result.open(result.path)


def renamed(result, job):
    """The run, as another job would have made it."""
    for name in result.tables:
        result.table(name).with_columns(job=pl.lit(job)).write_parquet(result.file(name))
    return restate(result, job=result.manifest["job"] | {"name": job})


def approve_as_release_2(result):
    """It kept one approval for the whole folder, and logged no `despite`."""
    out = result.path.parents[1]
    (out / "approvals").mkdir(exist_ok=True)
    number = len(list((out / "approvals").iterdir())) + 1
    entry = {
        "number": number,
        "run_id": result.run_id,
        "job": result.job,
        "approved_by": "Ann",
        "why": "y",
        "changes": "",
    }
    entry |= {"approved_at": f"2024-01-0{number}T00:00:00.000000+00:00", "previous_run_id": None}
    (out / "approvals" / f"{number:06}.json").write_text(json.dumps(entry))
    (out / "approved").unlink(missing_ok=True)
    (out / "approved").symlink_to(f"runs/{result.run_id}")


def killed(place, call, *arguments):
    """Run a command that gets SIGKILL on its nth call of `module:function`."""
    words = [sys.executable, "-c", _DYING, json.dumps([*place.split(":"), call]), *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert done.returncode == -signal.SIGKILL, done.stderr


def job_file(folder, text):
    """A job on the accounts that `strict` wrote, with more sections."""
    path = folder / "job.toml"
    path.write_text(
        'source.path = "accounts.parquet"\ncolumns.bad = "bad"\noutput.report = false\n'
        'scores.risk = { column = "risk", higher_is = "riskier" }\n'
        f"scenarios.base = {{ good_accepted = 10, bad_accepted = -25 }}\n{text}"
    )
    return path
