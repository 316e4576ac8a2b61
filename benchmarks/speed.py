"""sqlcut beside other tools: whole processes, start-up included, on synthetic books that are deleted afterwards.

    python benchmarks/speed.py [--rows N] [--repeats N] [--against CHECKOUT] [CASE ...]

`--against` adds another checkout of sqlcut, for the jobs that it can run. Times are medians of runs that take turns,
after one run that warms the file cache. Memory is the peak resident size.
"""

import argparse
import compileall
import importlib.util
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).parent
PLAIN = """
[columns]
bad = "bad"
[scores.score]
column = "score"
higher_is = "better"
[scenarios.base]
good_accepted = 100
bad_accepted = -400
"""
SEGMENTED = """
[columns]
bad = "bad"
profit = "profit"
segments = ["region"]
[scores.score]
column = "score"
higher_is = "better"
"""
POLICY = """
[columns]
bad = "bad"
exposure = "lent"
period = "opened"
segments = ["region"]
[scores.score]
column = "score"
higher_is = "better"
current_cutoff = 590
[scores.challenger]
column = "challenger"
higher_is = "better"
[scenarios.terms]
spread = 0.1
lgd = 0.5
[constraints]
max_bad_rate = 0.06
[pricing]
[stress]
[compare]
[alerts]
max_psi = 0.1
"""
UNKNOWN = """
[maturity]
opened = "applied"
went_bad = "went_bad"
as_of = 2024-01-01
window = 24
[rejects]
when = "declined"
odds_multiplier = 2
"""
LOANS = """
[columns]
bad = "bad"
exposure = "lent"
[scores.score]
column = "score"
higher_is = "better"
[scores.challenger]
column = "challenger"
higher_is = "better"
[scenarios.terms]
spread = 0.1
lgd = 0.5
"""
MATRIX = '[matrix]\nrows = "score"\ncolumns = "challenger"'
STRATEGY = """
[knockouts]
high_dti = "dti > 38"
busy = "enquiries > 6"
arrears = "arrears > 1"
low_income = "income < 12000"
stretched = "dti > 30 and enquiries > 3"
large = "lent > 9500 and income < 30000"
over_income = "lent > 0.6 * income"
recent = "arrears > 0 and enquiries > 2"
small = "lent < 1000 and dti > 25"
indebted = "arrears > 0 and dti > 33"
[refer]
cost = 10
approves_good = 0.9
approves_bad = 0.4
max_share = 0.1
"""
SEEN = PLAIN.replace('bad = "bad"', 'bad = "went_bad is not null"')
INFERRED = PLAIN.replace('bad = "bad"', "") + UNKNOWN
TWENTY_SCORES = PLAIN + "".join(f'[scores.score_{k}]\ncolumn = "score_{k}"\nhigher_is = "better"\n' for k in range(19))
TWENTY_SEGMENTS = PLAIN.replace('"bad"', f'"bad"\nsegments = {[f"segment_{k}" for k in range(20)]}')
REWRITE = """
import pathlib, sys, pyarrow.parquet as pq
path, files = pathlib.Path(sys.argv[1]), int(sys.argv[2])
table = pq.read_table(path)
path.unlink(), path.mkdir()
size = -(-len(table) // files)
for k in range(files):
    pq.write_table(table.slice(k * size, size), path / f"{k}.parquet")
"""
ELSEWHERE = "import sys; sys.path.insert(0, sys.argv.pop(1)); from sqlcut.cli import main; main()"
ALL_METHODS = PLAIN + '[cutoffs]\nmethods = ["all"]'
TWO_LIMITS = "[constraints]\nmin_accept_rate = 0.3\nmax_bad_rate = 0.25"
IDLE_REFER = PLAIN + "[refer]\ncost = 5\napproves_good = 0.5\napproves_bad = 0.5\n"
PAYING_REFER = PLAIN + "[refer]\ncost = 10\napproves_good = 0.9\napproves_bad = 0.4\n"
EMP = PLAIN + '[cutoffs]\nmethods = ["emp"]'


@dataclass(frozen=True)
class Case:
    title: str
    columns: dict[str, str]
    jobs: dict[str, str] = field(default_factory=lambda: {"sqlcut": PLAIN})
    peers: tuple[str, ...] = ()
    scale: float = 1
    repeats: int | None = None
    sizes: tuple[int, ...] = ()
    """Numbers of rows to use in place of --rows."""
    files: int = 0
    """PyArrow writes the book as so many files, if any."""


def named(*names: str) -> dict[str, str]:
    return {name: name for name in names}


FLAT_BOOK = {"score": "i / 7", "bad": "(i % 5 = 0)::tinyint"}
CASES = {
    "main": Case(
        "Continuous score",
        named("score", "bad"),
        {"sqlcut": PLAIN, "sqlcut, all methods": ALL_METHODS, "sqlcut, EMP": EMP},
        peers=("sklearn", "polars", "rapidstats", "empulse"),
    ),
    "segments": Case("Observed profit, 12 segments", named("score", "bad", "profit", "region"), {"sqlcut": SEGMENTED}),
    "policy": Case(
        "2 scores, 12 segments, 36 periods, every policy table",
        named("score", "challenger", "bad", "lent", "region", "opened"),
        {"sqlcut": POLICY, "sqlcut, without [compare]": POLICY.replace("[compare]", "")},
    ),
    "unknown": Case(
        "Half young, 30% declined",
        named("score", "applied", "went_bad", "declined"),
        {
            "sqlcut": SEEN,
            "sqlcut, [maturity] and [rejects]": INFERRED,
            "sqlcut, and a back-test of 16 quarters": INFERRED + '[backtest]\nevery = "quarter"',
        },
    ),
    "strategy": Case(
        "Ten knock-outs and a refer band",
        named("score", "challenger", "bad", "lent", "dti", "enquiries", "arrears", "income"),
        {
            "sqlcut": PLAIN,
            "sqlcut, with them": PLAIN + STRATEGY,
            "sqlcut, two scores and loan terms": LOANS,
            "sqlcut, two scores and loan terms, with them": LOANS + STRATEGY,
            "sqlcut, two scores and loan terms, with a matrix": LOANS + MATRIX,
        },
    ),
    "whole": Case(
        "The policy job, with ten knock-outs and a refer band",
        named("score", "challenger", "bad", "lent", "region", "opened", "dti", "enquiries", "arrears", "income"),
        {"sqlcut": POLICY, "sqlcut, with them": POLICY + STRATEGY},
    ),
    "integer": Case("Whole-number score", {"score": "cast(score as integer)", "bad": "bad"}, peers=("polars",)),
    "skewed": Case("Scores piled near 0", {"score": "-1 / (1 + exp(6 + 3 * latent))", "bad": "bad"}, peers=("polars",)),
    "files": Case(
        "Scores piled near 0, in ten files from PyArrow",
        {"score": "-1 / (1 + exp(6 + 3 * latent))", "bad": "bad"},
        peers=("sklearn",),
        files=10,
    ),
    "sentinel": Case(
        "Half the rows tied, and a sentinel of -9999",
        {"score": "case when latent < -1.9 then -9999 when latent > 0 then 600 else score end", "bad": "bad"},
        peers=("polars",),
    ),
    "useless": Case(
        "Useless score, flat profit curve",
        {"score": "score", "bad": "(uniform(i, 9) < 0.2)::tinyint"},
        peers=("polars",),
    ),
    "sawtooth": Case(
        "Exactly flat curve: every fifth account is bad",
        FLAT_BOOK,
        peers=("polars",),
        repeats=1,
    ),
    "limited": Case(
        "Exactly flat curve, under two limits",
        FLAT_BOOK,
        {"sqlcut": PLAIN + TWO_LIMITS},
        scale=0.2,
        repeats=1,
    ),
    "referred": Case(
        "Exactly flat curve, with a refer band",
        FLAT_BOOK,
        {
            "sqlcut": IDLE_REFER,
            "sqlcut, a band that pays, under max_share": PAYING_REFER + "max_share = 0.1",
            "sqlcut, under two limits": IDLE_REFER + TWO_LIMITS,
        },
        sizes=(10_000_000, 50_000_000),
        repeats=1,
    ),
    "large": Case("Continuous score", named("score", "bad"), scale=10),
    "small": Case("Continuous score", named("score", "bad"), scale=0.001, repeats=9),
    "sizes": Case(
        "The policy job",
        named("score", "challenger", "bad", "lent", "region", "opened"),
        {"sqlcut": POLICY},
        sizes=(50_000, 75_000, 75_001, 200_000, 1_000_000, 1_000_001, 10_000_000),
    ),
    "steps": Case(
        "One continuous score, and observed profit with 12 segments",
        named("score", "bad", "profit", "region"),
        {"sqlcut": PLAIN, "sqlcut, observed profit and segments": SEGMENTED},
        sizes=(300_000, 300_001, 1_000_000, 1_000_001),
    ),
    "fitted": Case(
        "The policy job, with all methods",
        named("score", "challenger", "bad", "lent", "region", "opened"),
        {"sqlcut": POLICY + ALL_METHODS.removeprefix(PLAIN)},
        sizes=(1_000_000, 1_000_001),
    ),
    "unfinished": Case(
        "The policy job, half young and 30% declined",
        named("score", "challenger", "lent", "region", "opened", "applied", "went_bad", "declined"),
        {"sqlcut": POLICY.replace('bad = "bad"', "") + UNKNOWN},
        sizes=(1_000_000, 1_000_001),
    ),
    "scores": Case(
        "Twenty scores",
        named("score", "bad") | {f"score_{k}": f"latent + normal(i + {k + 1} * 1000000, 4)" for k in range(19)},
        {"sqlcut": TWENTY_SCORES},
        sizes=(200_000, 1_000_000, 1_000_001),
    ),
    "segmented": Case(
        "Twenty segment columns",
        named("score", "bad") | {f"segment_{k}": f"cast(hash(i, {k}) % 5 as integer)" for k in range(20)},
        {"sqlcut": TWENTY_SEGMENTS},
        sizes=(100_000, 1_000_000, 1_000_001),
    ),
}


def generate(case: Case, rows: int, path: Path) -> None:
    """In a process of its own, since a child's peak memory starts at its parent's."""
    columns = ", ".join(f"{sql} as {name}" for name, sql in case.columns.items())
    script = f"{(HERE / 'books.sql').read_text()}; copy (select {columns} from accounts({rows})) to '{path}'"
    subprocess.run(
        [sys.executable, "-c", "import duckdb, sys; duckdb.execute(sys.argv[1])", script],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    if case.files:
        subprocess.run([sys.executable, "-c", REWRITE, path, str(case.files)], check=True)


def timed(command: list[object]) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{command} failed with status {status}:\n{errors.read()}")
        return seconds, usage.ru_maxrss / 1024, output.read().strip()


def measure(case: Case, rows: int, repeats: int, folder: Path, against: Path | None, has_peers: bool) -> None:
    data, sqlcut = folder / "book.parquet", Path(sys.executable).with_name("sqlcut")
    generate(case, rows, data)
    read = data / "*.parquet" if case.files else data
    commands: dict[str, list[object]] = {
        "bare DuckDB scan": [sys.executable, HERE / "peers.py", "scan", read, *case.columns]
    }
    for i, (name, job) in enumerate(case.jobs.items()):
        (folder / f"{i}.toml").write_text(job)
        commands[name] = [sqlcut, "run", folder / f"{i}.toml", "--source", data, "--out", folder / name, "--no-report"]
        other = [sys.executable, "-c", ELSEWHERE, against]
        check = ["check", folder / f"{i}.toml", "--source", data]
        if against and not subprocess.run([*other, *check], capture_output=True).returncode:
            commands[f"{name}, in {against.name}"] = [
                *other,
                *commands[name][1:6],
                folder / f"other_{i}",
                "--no-report",
            ]
    for peer in case.peers if has_peers else ():
        if importlib.util.find_spec(peer):
            commands[peer] = [sys.executable, HERE / "peers.py", peer, data]
        else:
            print(f"{peer} is not installed, and is left out.", file=sys.stderr)
    timed(commands["bare DuckDB scan"])
    rounds = [{name: timed(command) for name, command in commands.items()} for _ in range(case.repeats or repeats)]
    seconds = {name: statistics.median(found[name][0] for found in rounds) for name in commands}

    def ratio(name: str, other: str) -> float:
        """Taken within each round, since the machine's speed drifts between them."""
        return statistics.median(found[name][0] / found[other][0] for found in rounds)

    def answer(name: str) -> str:
        is_emp = name in ("empulse", "sqlcut, EMP")
        printed = rounds[0][name][2]
        if name.startswith("sqlcut") and name not in case.jobs:
            return ""
        if name in case.jobs:
            sql = "select emp from score_quality" if is_emp else "select profit from cutoffs where is_chosen limit 1"
            printed = timed([sqlcut, "query", sql, "--out", folder / name, "--format", "csv"])[2].splitlines()[1]
        return "" if name.startswith("bare") else f"EMP {float(printed):.8f}" if is_emp else f"{float(printed):,.0f}"

    for i, name in enumerate(commands):
        same_job = name.partition(", in ")[0] if ", in " in name else "sqlcut, EMP" if name == "empulse" else "sqlcut"
        ratios = f"{ratio(name, 'bare DuckDB scan'):.1f} | {ratio(name, same_job):.2f}"
        peak = max(found[name][1] for found in rounds)
        title = "" if i else f"{case.title}; {rows:,} rows"
        print(f"| {title} | {name} | {seconds[name]:.2f} | {peak:,.0f} | {ratios} | {answer(name)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--rows", type=int, default=50_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--against", type=Path, help="time another checkout of sqlcut too")
    parser.add_argument("--no-peers", action="store_true", help="leave out the other tools")
    arguments = parser.parse_args()
    for checkout in filter(None, (HERE.parent, arguments.against)):
        compileall.compile_dir(checkout / "sqlcut", quiet=1)  # As pip does, even where Python may not cache bytecode.
    print("| Case | Tool | Seconds | Peak MB | Over the scan | Over sqlcut | Best profit |\n" + "|---" * 7 + "|")
    for chosen in (CASES[name] for name in arguments.cases or CASES):
        for rows in chosen.sizes or [int(arguments.rows * chosen.scale)]:
            with tempfile.TemporaryDirectory() as scratch:
                measure(chosen, rows, arguments.repeats, Path(scratch), arguments.against, not arguments.no_peers)
