"""How often the check of an approved rule raises its alarm on synthetic lenders, and what it costs.

python benchmarks/monitoring.py alarms [APPROVALS]
python benchmarks/monitoring.py scale [ROWS]
"""

import datetime
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import sqlcut
from sqlcut.book.context import SCHEMA
from sqlcut.db.database import connect
from sqlcut.engines.local import Engine
from sqlcut.job.loading import load_job
from sqlcut.outputs.promises import promise_in
from sqlcut.pipeline.building import build
from sqlcut.pipeline.releasing import approve
from sqlcut.pipeline.session import open_plan

APPROVED_ON, CHECKED_ON = datetime.date(2024, 1, 1), datetime.date(2024, 10, 1)
BOOK, CUTOFF = 20_000, 640
JOB = {
    "name": "loans",
    "scores": {"points": {"column": "points", "higher_is": "better"}},
    "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -5}},
    "options": {"signed": {"cutoff": CUTOFF}},
    "engine": {"threads": 1},
}
MATURITY = {"opened": "opened", "went_bad": "went_bad", "as_of": APPROVED_ON, "window": 24}
LENDERS = {
    "Young loans projected": {"maturity": MATURITY},
    "With early repayment, segments, and a cut-off below the old declines": {
        "maturity": MATURITY | {"closed": "closed"},
        "columns": {"segments": ["region"]},
        "rejects": {"when": "declined", "odds_multiplier": 2},
    },
    "Young loans left out": {"maturity": MATURITY | {"young": "exclude"}},
    "Periods, without dates": {"columns": {"bad": "bad", "period": "month"}},
}
# The bads that are truly due, how many times as likely each is, and the later books for each approval.
CASES = {
    "As promised, 40 due": (40, 1, 4),
    "As promised, 1,000 due": (1000, 1, 1),
    "Twice the bads, 40 due": (40, 2, 2),
}


def applicants(random, size, job, is_later, times=1):
    """The chance of bad is logistic and its timing is the same for all, which is not the form that sqlcut fits."""
    import polars as pl

    days = random.integers(1, (CHECKED_ON - APPROVED_ON).days, size) if is_later else -random.integers(0, 1461, size)
    opened = np.datetime64(APPROVED_ON) + days
    if is_later and "maturity" not in job:
        opened += 31  # The approved run had a part of January.
    z, is_south = random.standard_normal(size), random.random(size) < 0.4
    points = np.round(650 + 50 * z)
    was_declined = (points + 15 * random.standard_normal(size) < 660) & ("rejects" in job)
    odds = np.exp(-2.2 - z + 0.4 * is_south) * np.where(was_declined, 2, 1)
    bad_day = np.where(random.random(size) < times * odds / (1 + odds), random.triangular(60, 200, 720, size), np.inf)
    repaid_day = random.exponential(1200, size) if "closed" in job.get("maturity", {}) else np.full(size, np.inf)
    declined = (points < CUTOFF) & ("rejects" in job) if is_later else was_declined

    def dated(day, happens):
        return np.where(happens & ~declined, opened + np.ceil(day.clip(0, 9000)).astype(int), np.datetime64("NaT"))

    columns = {"opened": opened, "points": points, "region": np.where(is_south, "south", "north"), "declined": declined}
    columns |= {"went_bad": dated(bad_day, bad_day < repaid_day), "closed": dated(repaid_day, repaid_day < bad_day)}
    return pl.DataFrame(columns).with_columns(
        bad=pl.col("went_bad").is_not_null(), month=pl.col("opened").dt.truncate("1mo")
    )


def sign(job, out, source):
    result = sqlcut.run(job, out, source=source, report=False)
    approve(Path(out), None, "Benchmark", "Simulation", despite=result.manifest["warning_codes"], option="signed")


def check(job, promise, frame):
    """Whether the alarm is raised, and the bads that sqlcut expects. It builds only what the check needs."""
    loaded = load_job(job, {"maturity.as_of": CHECKED_ON} if "maturity" in job else {})
    with tempfile.TemporaryDirectory() as scratch, open_plan(loaded, Path(scratch), frame=frame) as (plan, engine, _):
        found = build("monitored", plan, engine, {"promise": promise})
        return found.is_broken, engine.database.value(f"select max(expected_bads) from {SCHEMA}.compared_rows")


def alarms(approvals):
    print(f"| Lender | {' | '.join(CASES)} | Expected over truly due |\n|---{'|---' * (len(CASES) + 1)}|")
    for seed, (title, sections) in enumerate(LENDERS.items(), 10):
        job, random = JOB | sections, np.random.default_rng(seed)
        many = applicants(random, 1_000_000, job, is_later=True)
        is_seen = many["went_bad"] <= CHECKED_ON if "maturity" in job else many["bad"]
        due_each = (is_seen & (many["points"] >= CUTOFF)).sum() / many.height
        raised, ratios = {name: [] for name in CASES}, []
        for _ in range(approvals):
            old = applicants(random, BOOK, job, is_later=False)
            with tempfile.TemporaryDirectory() as out:
                sign(job, out, old)
                promise = promise_in(Path(out), job["name"])
            for name, (due, times, books) in CASES.items():
                for _ in range(books):
                    new = applicants(random, round(due / due_each), job, True, times)
                    is_broken, expected = check(job, promise, old.vstack(new))
                    raised[name].append(is_broken)
                    ratios.append(expected / due)
        counts = " | ".join(f"{sum(each)} of {len(each)}" for each in raised.values())
        print(f"| {title} | {counts} | {np.mean(ratios):.2f} ± {np.std(ratios):.2f} |", flush=True)


def scale(rows):
    """Each run is a process of its own. The approval is of the first half of the book."""
    score = {"column": "pd", "higher_is": "riskier", "scale": "logit"}
    job = JOB | {
        "scores": {"pd": score},
        "options": {"signed": {"cutoff": 0.15}},
        "columns": {"segments": ["region"], "period": "opened"},
        "maturity": {"opened": "applied", "went_bad": "went_bad", "as_of": "2024-01-01", "window": 12},
        "rejects": {"when": "declined", "odds_multiplier": 2},
        "engine": {},
    }
    with tempfile.TemporaryDirectory() as folder:
        book, out = f"{folder}/book.parquet", f"{folder}/out"
        with connect() as connection:
            connection.execute(Path(__file__).with_name("books.sql").read_text())
            columns = "1 / (1 + exp(2 + 1.2 * latent)) as pd, region, opened, applied, went_bad, declined, dti, income"
            connection.execute(f"copy (select {columns} from accounts({rows})) to '{book}'")

        def measured(job):
            command = [sys.executable, __file__, "measure", json.dumps(job), out, book]
            return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)

        runs = {"No approval": measured(job)}
        measured(job | {"maturity": job["maturity"] | {"as_of": "2022-01-01"}})
        despite = sqlcut.Result.open(out).manifest["warning_codes"]
        approve(Path(out), None, "Benchmark", "Simulation", despite=despite, option="signed")
        runs["Approved"] = measured(job)
        job["scores"] = {"pd": score | {"kind": "probability_bad"}}
        job["columns"] = job["columns"] | {"characteristics": ["dti", "income", "region"]}
        runs["Approved, with calibration and drift"] = measured(job)
    print("| Run | Scans | Peak memory, MB | Added scans |\n|---|---|---|---|")
    for title, (scans, memory) in runs.items():
        added = ", ".join(sorted(set(scans) - set(runs["No approval"][0])))
        print(f"| {title} | {len(scans)} | {memory:,.0f} | {added} |")


def measure(job, out, book):
    scans, scan = [], Engine.scan

    def counted(engine, name, *rest):
        scans.append(name.rpartition(".")[2])
        scan(engine, name, *rest)

    Engine.scan = counted
    sqlcut.run(json.loads(job), out, source=book, report=False)
    print(json.dumps([scans, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["alarms", *approvals]:
            alarms(int(approvals[0]) if approvals else 25)
        case ["scale", *rows]:
            scale(int(rows[0]) if rows else 10_000_000)
        case ["measure", *arguments]:
            measure(*arguments)
        case _:
            sys.exit(__doc__)
