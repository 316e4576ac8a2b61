"""Time and peak memory of a large logit, in sqlcut and in statsmodels.

    python benchmarks/models_logit.py [ROWS]

Each side runs in a process of its own, from the same parquet file. statsmodels needs about 1 GB a million rows.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FEATURES = [f"x{position}" for position in range(20)]


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def generate(path: Path, rows: int) -> dict[str, object]:
    import duckdb

    def uniform(stream: int) -> str:
        return f"((hash(hash(i) + {stream}::hugeint) >> 11) / 2 ** 53)"

    columns = ", ".join(f"{uniform(position)} - 0.5 as {name}" for position, name in enumerate(FEATURES))
    log_odds = " + ".join(f"{(position - 9.5) / 6} * {name}" for position, name in enumerate(FEATURES))
    outcome = f"{uniform(99)} > 1 / (1 + exp(-(2.5 + {log_odds}))) as bad"
    duckdb.connect().execute(f"copy (select {columns}, {outcome} from range({rows}) as rows (i)) to '{path}'")
    return {}


def with_sqlcut(path: Path, rows: int) -> dict[str, object]:
    import sqlcut

    job = {
        "name": "logit",
        "source": {"path": str(path)},
        "columns": {"bad": "bad"},
        "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -5}},
        "models": {"wide": {"features": FEATURES, "cap": 0, "bins": 0}},
    }
    run, start, fitted = sqlcut.run, time.perf_counter(), []

    def progress(stage: str) -> None:
        if stage.startswith("Binning"):
            fitted.append(time.perf_counter() - start)

    result = run(job, path.parent / "out", report=False, progress=progress)
    seconds = time.perf_counter() - start
    assert result.table("model_summary")["accounts"].item() == rows
    coefficients = result.table("model_coefficients")["coefficient"].to_list()
    return {"fit": fitted[0], "whole": seconds, "peak": peak_megabytes(), "coefficients": coefficients}


def with_statsmodels(path: Path, rows: int) -> dict[str, object]:
    import pandas as pd
    import statsmodels.api as sm

    start = time.perf_counter()
    frame = pd.read_parquet(path)
    y, x = ~frame.pop("bad").to_numpy(), sm.add_constant(frame.to_numpy())
    del frame
    fit = sm.Logit(y, x, check_rank=False).fit(disp=0)
    seconds = time.perf_counter() - start
    return {"fit": seconds, "whole": seconds, "peak": peak_megabytes(), "coefficients": fit.params.tolist()}


STEPS = {"generate": generate, "sqlcut": with_sqlcut, "statsmodels": with_statsmodels}


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        found = {
            step: json.loads(
                subprocess.check_output([sys.executable, __file__, str(rows), step, f"{folder}/x.parquet"])
            )
            for step in STEPS
        }
    print(
        f"{rows:,} rows, {len(FEATURES)} features\n{'':12} {'read and fit, s':>16} {'whole run, s':>13} {'peak MB':>8}"
    )
    for tool in ("sqlcut", "statsmodels"):
        print(f"{tool:12} {found[tool]['fit']:16.1f} {found[tool]['whole']:13.1f} {found[tool]['peak']:8.0f}")
    pairs = zip(found["sqlcut"]["coefficients"], found["statsmodels"]["coefficients"], strict=True)
    print(f"Largest difference between coefficients: {max(abs(ours - theirs) for ours, theirs in pairs):.1e}")


if __name__ == "__main__":
    if len(sys.argv) == 4:
        print(json.dumps(STEPS[sys.argv[2]](Path(sys.argv[3]), int(sys.argv[1]))))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 10_000_000)
