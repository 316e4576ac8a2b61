"""sqlcut beside other tools: whole processes, start-up included, on synthetic books that are deleted afterwards.

    python benchmarks/speed.py [--rows N] [--repeats N] [--against COMMIT] [CASE ...]

`--against` adds another commit of sqlcut, on the same jobs and books. Times are medians of runs that take turns,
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
from dataclasses import dataclass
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
STRATEGY = """
[knockouts]
high_dti = "dti > 38"
busy = "enquiries > 6"
arrears = "arrears > 1"
low_income = "coalesce(income, 1e6) < 12000"
stretched = "dti > 30 and enquiries > 3"
large = "lent > 9500 and coalesce(income, 1e6) < 30000"
over_income = "lent > 0.6 * coalesce(income, 1e6)"
recent = "arrears > 0 and enquiries > 2"
small = "lent < 1000 and dti > 25"
indebted = "arrears > 0 and dti > 33"
[refer]
cost = 10
approves_good = 0.9
approves_bad = 0.4
max_share = 0.1
"""
INFERRED = PLAIN.replace('bad = "bad"', "") + UNKNOWN
FIFTY_SCENARIOS = PLAIN[: PLAIN.index("[scenarios")] + "".join(
    f'[scenarios.case_{k}]\ngood_accepted = "0.1 * lent + {k}"\nbad_accepted = "-{0.4 + k / 100:.2f} * lent"\n'
    for k in range(50)
)
ELSEWHERE = "import sys; sys.path.insert(0, sys.argv.pop(1)); from sqlcut.cli import main; main()"
SCAN = "bare DuckDB scan"
BEST_PROFIT = "select profit from cutoffs where is_chosen limit 1"
SIZES = (50_000, 1_000_000, 50_000_000)


@dataclass(frozen=True)
class Case:
    title: str
    columns: dict[str, str]
    job: str = PLAIN
    sizes: tuple[int, ...] = SIZES[-1:]
    peers: tuple[str, ...] = ()
    format: str = "parquet"


def named(*names: str) -> dict[str, str]:
    return {name: name for name in names}


CASES = {
    "plain": Case("One continuous score", named("score", "bad"), PLAIN, SIZES, peers=("sklearn", "polars")),
    "segments": Case("Observed profit, 12 segments", named("score", "bad", "profit", "region"), SEGMENTED, SIZES),
    "policy": Case(
        "2 scores, 12 segments, 36 periods, every policy table",
        named("score", "challenger", "bad", "lent", "region", "opened"),
        POLICY,
        SIZES,
    ),
    "flat": Case(
        "An exactly flat curve", {"score": "i / 7", "bad": "(i % 5 = 0)::tinyint"}, sizes=(10_000_000, 50_000_000)
    ),
    "csv": Case(
        "A tidy CSV", named("i", "score", "bad", "profit", "region", "opened"), sizes=(10_000_000,), format="csv"
    ),
    "scenarios": Case(
        "50 scenarios that vary by row, under a memory limit of 500MB",
        named("score", "bad", "lent"),
        FIFTY_SCENARIOS + '[engine]\nmemory_limit = "500MB"',
        sizes=(200_000,),
    ),
    "unknown": Case("Half young, 30% declined", named("score", "applied", "went_bad", "declined"), INFERRED),
    "strategy": Case(
        "Ten knock-outs and a refer band",
        named("score", "bad", "lent", "dti", "enquiries", "arrears", "income"),
        PLAIN + STRATEGY,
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


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    output: str
    failure: str | None


def timed(command: list[object]) -> Timing:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        failure = errors.read().strip().rpartition("\n")[2] or f"status {status}" if status else None
        return Timing(seconds, usage.ru_maxrss / 1024, output.read().strip(), failure)


def sqlcut_in(checkout: Path, *arguments: object) -> list[object]:
    return [sys.executable, "-c", ELSEWHERE, checkout, *arguments]


def measure(case: Case, rows: int, repeats: int, folder: Path, checkouts: dict[str, Path], has_peers: bool) -> None:
    data, job = folder / f"book.{case.format}", folder / "job.toml"
    generate(case, rows, data)
    job.write_text(case.job)
    outs = {name: folder / f"out_{i}" for i, name in enumerate(checkouts)}
    commands: dict[str, list[object]] = {SCAN: [sys.executable, HERE / "peers.py", "scan", data, *case.columns]}
    for name, checkout in checkouts.items():
        commands[name] = sqlcut_in(checkout, "run", job, "--source", data, "--out", outs[name], "--no-report")
    for peer in case.peers if has_peers else ():
        if importlib.util.find_spec(peer):
            commands[peer] = [sys.executable, HERE / "peers.py", peer, data]
        else:
            print(f"{peer} is not installed, and is left out.", file=sys.stderr)
    timed(commands[SCAN])
    rounds = [{name: timed(command) for name, command in commands.items()} for _ in range(repeats)]

    def ratio(name: str, other: str) -> float:
        """Taken within each round, since the machine's speed drifts between them."""
        return statistics.median(found[name].seconds / found[other].seconds for found in rounds)

    def answer(name: str) -> str:
        if failure := next((found[name].failure for found in rounds if found[name].failure), None):
            return f"Failed: {failure}"
        printed = rounds[0][name].output
        if name in checkouts:
            query = sqlcut_in(checkouts[name], "query", BEST_PROFIT, "--out", outs[name], "--format", "csv")
            printed = timed(query).output.splitlines()[1]
        return "" if name == SCAN else f"{float(printed):,.0f}"

    for name in commands:
        title = f"{case.title}; {rows:,} rows" if name == SCAN else ""
        seconds = statistics.median(found[name].seconds for found in rounds)
        peak = max(found[name].megabytes for found in rounds)
        ratios = f"{ratio(name, SCAN):.1f} | {ratio('sqlcut', name):.2f}"
        print(f"| {title} | {name} | {seconds:.2f} | {peak:,.0f} | {ratios} | {answer(name)} |", flush=True)


def checked_out(commit: str, folder: Path) -> Path:
    archive = subprocess.run(
        ["git", "archive", commit, "sqlcut", "sql"], cwd=HERE.parent, check=True, stdout=subprocess.PIPE
    )
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--rows", type=int, action="append", help="in place of each case's own sizes")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--against", metavar="COMMIT", help="time that commit of sqlcut too")
    parser.add_argument("--no-peers", action="store_true", help="leave out the other tools")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - CASES.keys():
        parser.error(f"no case {unknown.pop()}. Choose from: {', '.join(CASES)}")
    with tempfile.TemporaryDirectory() as other:
        checkouts = {"sqlcut": HERE.resolve().parent}
        if arguments.against:
            checkouts[f"sqlcut at {arguments.against}"] = checked_out(arguments.against, Path(other))
        for checkout in checkouts.values():
            compileall.compile_dir(checkout / "sqlcut", quiet=1)  # As pip does, even where Python may not cache it.
        print("| Case | Tool | Seconds | Peak MB | Over the scan | sqlcut over it | Best profit |")
        print("|---" * 7 + "|")
        for case in (CASES[name] for name in arguments.cases or CASES):
            for rows in arguments.rows or case.sizes:
                with tempfile.TemporaryDirectory() as scratch:
                    measure(case, rows, arguments.repeats, Path(scratch), checkouts, not arguments.no_peers)


if __name__ == "__main__":
    main()
