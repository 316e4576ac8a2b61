"""Run the example jobs under a commit and under the working tree, and list what differs in their results.

Both sides read the commit's job files and data. Jobs on public data run when SQLCUT_PUBLIC_DATA names its folder.
Exits 1 if anything changed or was lost. New tables and columns are listed, and pass.
"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

ROOT = Path(__file__).resolve().parent.parent
PATHS: dict[str, dict[str, int]] = {
    "exact": {},
    "bucketed": {"engine.exact_rows": 0},
    "few_buckets": {"engine.exact_rows": 0, "engine.buckets": 16},
}
TOLERANCE = 1e-9
CANCELLED = 1e-3
"""A value below this share of its column's largest may be left of a subtraction, so it is judged at that size."""

_RUN = """
import json, pathlib, sys
import sqlcut
tree, job, out, source, settings = json.loads(sys.argv[1])
if pathlib.Path(sqlcut.__file__).resolve().parent.parent != pathlib.Path(tree):
    sys.exit(f"Imported {sqlcut.__file__}, which is not under {tree}.")
sqlcut.run(job, out, source=source, settings=settings, report=False)
"""
_MACRO_CALLS = {
    "what_if": "what_if($score, $cutoff)",
    "best_cutoff": "best_cutoff($score, 100, -$loss, bad_rejected := 5, population_bad_rate := $bad_rate)",
}


class Column(NamedTuple):
    type: str
    values: list[Any]


class Difference(NamedTuple):
    text: str
    is_addition: bool = False


Table = dict[str, Column]
Calls = dict[str, list[dict[str, Any]]]
"""The arguments of each call, by macro."""


def table_of(*parts: duckdb.DuckDBPyRelation) -> Table:
    """The rows of `parts`, one after another, without the run's id."""
    rows = [row for part in parts for row in part.fetchall()]
    columns = enumerate(zip(parts[0].columns, parts[0].types, strict=True))
    return {name: Column(str(kind), [row[at] for row in rows]) for at, (name, kind) in columns if name != "run_id"}


def compare_tables(name: str, old: Table, new: Table) -> Iterator[Difference]:
    yield from _compare_names(f"{name}.", "column", old, new)
    shared = [column for column in old if column in new]
    if shared != [column for column in new if column in old]:
        yield Difference(f"{name}: the columns are in another order")
    for column in shared:
        if old[column].type != new[column].type:
            yield Difference(f"{name}.{column}: type {old[column].type} -> {new[column].type}")
    shared = [column for column in shared if old[column].type == new[column].type]
    if not shared:
        return
    if (before := len(old[shared[0]].values)) != (after := len(new[shared[0]].values)):
        yield Difference(f"{name}: {before} rows -> {after}")
        return
    changes = list(_changed_values(name, shared, old, new))
    if changes and not any(_changed_values(name, shared, _sorted(old, shared), _sorted(new, shared))):
        changes = [Difference(f"{name}: the same rows in another order")]
    yield from changes


def _compare_names(prefix: str, kind: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    yield from (Difference(f"{prefix}{name}: {kind} lost") for name in old if name not in new)
    yield from (Difference(f"{prefix}{name}: new {kind}", is_addition=True) for name in new if name not in old)


def _changed_values(name: str, columns: list[str], old: Table, new: Table) -> Iterator[Difference]:
    for column in columns:
        before, after = old[column].values, new[column].values
        if before == after:
            continue
        scale = max((abs(value) for value in before if isinstance(value, float) and math.isfinite(value)), default=0)
        rows = [row for row, pair in enumerate(zip(before, after, strict=True)) if not _is_same(*pair, scale)]
        if rows:
            example = f"row {rows[0] + 1}: {_change(before[rows[0]], after[rows[0]])}"
            yield Difference(f"{name}.{column}: {len(rows)} of {len(before)} rows, such as {example}")


def _is_same(old: Any, new: Any, scale: float) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=TOLERANCE * CANCELLED * scale)
    return bool(old == new)


def _sorted(table: Table, columns: list[str]) -> Table:
    """Figures sort last, since their last digits vary."""
    keys = [table[column].values for column in sorted(columns, key=lambda column: table[column].type == "DOUBLE")]
    order = sorted(range(len(keys[0])), key=lambda row: [(key[row] is None, key[row]) for key in keys])
    return {column: Column(table[column].type, [table[column].values[row] for row in order]) for column in columns}


def _change(old: Any, new: Any) -> str:
    """Both values. Of long ones, only the part where they begin to differ."""
    texts = [repr(old), repr(new)]
    alike = next((at for at, (a, b) in enumerate(zip(*texts, strict=False)) if a != b), min(map(len, texts)))
    start = max(0, alike - 30)
    return " -> ".join("..." * (start > 0) + text[start : start + 80] for text in texts)


def compare_runs(old: Path, new: Path) -> Iterator[Difference]:
    before, after = (json.loads((run / "manifest.json").read_text(encoding="utf-8")) for run in (old, new))
    old_words, new_words = _words(before), _words(after)
    for name, words in old_words.items():
        if new_words.get(name, words) != words:
            yield Difference(f"manifest, {name}: {_change(words, new_words[name])}")
    yield from _compare_names("", "table", before["tables"], after["tables"])
    for name in before["tables"]:
        if name in after["tables"]:
            tables = (table_of(duckdb.read_parquet(str(run / f"{name}.parquet"))) for run in (old, new))
            yield from compare_tables(name, *tables)
    calls = _calls(old, list(before["scores"]))
    old_answers, new_answers = _answers(old, calls), _answers(new, calls)
    for macro in calls:
        yield from compare_tables(f"{macro}()", old_answers[macro], new_answers[macro])


def _words(manifest: dict[str, Any]) -> dict[str, Any]:
    words = {"summary": manifest["summary"], "warnings": manifest["warnings"]}
    for name, table in manifest["tables"].items():
        words |= {f"description of {name}": table["description"], f"key of {name}": table["key"]}
        words |= {f"description of {name}.{key}": column["description"] for key, column in table["columns"].items()}
    return words


def _calls(run: Path, scores: list[str]) -> Calls:
    """For each score: cut-offs on and between the curve's points and beyond its ends, and several payoffs."""
    calls: Calls = {macro: [] for macro in _MACRO_CALLS}
    for score in scores:
        select = "select quantile_disc(cutoff, [0.1, 0.5, 0.9]) from read_parquet(?) where score = ?"
        low, middle, high = duckdb.execute(select, [str(run / "profit_curve.parquet"), score]).fetchall()[0][0]
        for cutoff in (None, -1e300, low, (low + middle) / 2, middle, (middle + high) / 2, 1e300):
            calls["what_if"].append({"score": score, "cutoff": cutoff})
        for loss, bad_rate in ((0, None), (400, None), (1500, 0.1), (1_000_000, None)):
            calls["best_cutoff"].append({"score": score, "loss": loss, "bad_rate": bad_rate})
    return calls


def _answers(run: Path, calls: Calls) -> dict[str, Table]:
    with duckdb.connect(run / "sqlcut.duckdb", read_only=True) as database:
        return {
            macro: table_of(*(database.sql(f"from {call}", params=arguments) for arguments in calls[macro]))
            for macro, call in _MACRO_CALLS.items()
        }


def _export(commit: str, tree: Path) -> None:
    if not tree.exists():
        partial = tree.with_suffix(".partial")
        partial.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", partial], input=_git("archive", commit), check=True)
        partial.rename(tree)


def _git(*arguments: str) -> bytes:
    done = subprocess.run(["git", *arguments], cwd=ROOT, stdout=subprocess.PIPE)
    if done.returncode:
        raise SystemExit(2)
    return done.stdout


def _jobs(tree: Path, names: list[str]) -> Iterator[tuple[Path, str | None]]:
    """Each job file, with the public file that its header says to pass as --source."""
    files = {path.stem: path for path in sorted((tree / "example_warehouse").glob("*.toml"))}
    names = [Path(name).stem for name in names]
    if unknown := [name for name in names if name not in files]:
        raise SystemExit(f"That commit has no example job {', '.join(unknown)}. Choose from: {', '.join(files)}.")
    for name in names or files:
        public = re.search(r"^#.* --source (\S+)", files[name].read_text(encoding="utf-8"), re.MULTILINE)
        if not public:
            yield files[name], None
        elif folder := os.environ.get("SQLCUT_PUBLIC_DATA"):
            yield files[name], str(Path(folder, public[1]).resolve())
        elif names:
            raise SystemExit(f"{name} needs {public[1]}. Set SQLCUT_PUBLIC_DATA to the folder that holds it.")
        else:
            print(f"{name}: skipped, since SQLCUT_PUBLIC_DATA is not set")


def _run(tree: Path, job: Path, source: str | None, path: str, out: Path) -> str | None:
    """Run a job with the code in `tree`, unless `out` has the run already. Returns the error, if it fails."""
    if (out / "current").exists():
        return None
    arguments = json.dumps([str(tree), str(job), str(out), source, PATHS[path]])
    # With -c, Python looks in the working folder before any installed copy.
    done = subprocess.run([sys.executable, "-c", _RUN, arguments], cwd=tree, capture_output=True, text=True)
    return f"the run under {tree} failed:\n{done.stderr[-2000:]}" if done.returncode else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("jobs", nargs="*", metavar="job", help="an example job's name; all of them by default")
    parser.add_argument("--path", action="append", choices=PATHS, help="only this path; may be repeated")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the commit's runs here, for later calls")
    options = parser.parse_intermixed_args()
    commit = _git("rev-parse", "--verify", f"{options.commit}^{{commit}}").decode().strip()
    changes = 0
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(options.keep or scratch, commit).resolve()
        tree = kept / "tree"
        _export(commit, tree)
        for job, source in _jobs(tree, options.jobs):
            for path in options.path or PATHS:
                old, new = kept / "runs" / job.stem / path, Path(scratch, job.stem, path)
                error = _run(tree, job, source, path, old) or _run(ROOT, job, source, path, new)
                found = [Difference(error)] if error else list(compare_runs(old / "current", new / "current"))
                for text, is_addition in found or [Difference("equal")]:
                    print(f"{job.stem}, {path}: {'+ ' * is_addition}{text}", flush=True)
                changes += sum(not difference.is_addition for difference in found)
    print(f"Changes: {changes}" if changes else "Nothing changed.")
    return int(changes > 0)


if __name__ == "__main__":
    sys.exit(main())
