"""Runs of the example jobs that between them publish every table."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import sqlcut
from sqlcut.pipeline.releasing import approve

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
APPROVED_BEFORE = {"applications": {"maturity.as_of": "2023-04-01"}}


def example_runs() -> Iterator[sqlcut.Result]:
    for name, settings in JOBS.items():
        with tempfile.TemporaryDirectory() as out:
            job = ROOT / "example_warehouse" / f"{name}.toml"
            if name in APPROVED_BEFORE:
                earlier = sqlcut.run(job, out, settings=APPROVED_BEFORE[name], report=False)
                approve(Path(out), None, "Examples", "To check it", despite=earlier.manifest["warning_codes"])
            yield sqlcut.run(job, out, settings=settings, report=False)
