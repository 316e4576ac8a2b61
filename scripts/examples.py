"""Runs of the example jobs that between them publish every table."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import sqlcut

ROOT = Path(__file__).parent.parent
JOBS = {
    "cards": {"engine": {"exact_rows": 0, "buckets": 50}, "output.csv": True},
    "cards_policy": {},
    "cards_strategy": {},
    "applications": {},
    "instalments": {},
    "cards_models": {},
    "loans_rules": {},
}


def example_runs() -> Iterator[sqlcut.Result]:
    for name, settings in JOBS.items():
        with tempfile.TemporaryDirectory() as out:
            yield sqlcut.run(ROOT / "example_warehouse" / f"{name}.toml", out, settings=settings, report=False)
