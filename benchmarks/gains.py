"""How often the gain of many cut-offs over one is taken for real, by simulation on synthetic books.

    python benchmarks/gains.py [books] [part of a case's name]

Each book is the usual one of intervals.py, with a quarter held out, under a bad rate of at most 6%.
"""

import sys
import tempfile

import numpy as np
import polars as pl
from scipy import special

import sqlcut

CASES = {
    "30 identical": (30, 0.0),
    "4 identical": (4, 0.0),
    "4 that differ": (4, 0.5),
}
"""The number of segments, and how far their log-odds lie to each side."""


def simulate(segments: int, spread: float, seed: int) -> dict[str, float]:
    generator = np.random.default_rng(seed)
    rows = 40_000
    z, segment = generator.standard_normal(rows), generator.integers(segments, size=rows)
    chances = special.expit(-1.9 - 1.1 * z + np.linspace(-spread, spread, segments)[segment])
    frame = pl.DataFrame({"score": np.round(650 + 50 * z), "bad": generator.random(rows) < chances, "shop": segment})
    job = {
        "columns": {"bad": "bad", "segments": ["shop"], "holdout": "row >= 30000"},
        "scores": {"score": {"column": "score", "higher_is": "better"}},
        "scenarios": {"base": {"good_accepted": 100, "bad_accepted": -500}},
        "constraints": {"max_bad_rate": 0.06},
        "cutoffs": {"use": "max_profit"},
    }
    with tempfile.TemporaryDirectory() as out:
        result = sqlcut.run(job, out, source=frame.with_row_index("row"), report=False)
        shared, free = (result.table(name).row(0, named=True) for name in ("allocation", "segment_gains"))
        codes = result.table("warnings").filter(pl.col("message").str.contains("shared"))["code"]
    held = shared["holdout_gain_over_uniform"]
    return {
        "`segment_gains` is `ok`": free["status"] == "ok",
        "`allocation` is `gain_is_luck`": shared["status"] == "gain_is_luck",
        "Warning `gain_is_luck`": "gain_is_luck" in codes,
        "Warning `breaks_limits_on_holdout`": "breaks_limits_on_holdout" in codes,
        "Shared gain, of one cut-off's profit": shared["gain_over_uniform"] / shared["uniform_profit"],
        "The same, less optimism": (shared["gain_over_uniform"] - shared["optimism"]) / shared["uniform_profit"],
        "The same, on the holdout": held / shared["holdout_uniform_profit"],
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    cases = {name: case for name, case in CASES.items() if "".join(sys.argv[2:]) in name}
    means = [pl.DataFrame([simulate(*case, seed) for seed in range(count)]).mean() for case in cases.values()]
    print("| Segments |", " | ".join(cases), "|\n|---|" + "---|" * len(cases))
    for name in means[0].columns:
        print(f"| {name} |", " | ".join(f"{m[name][0]:.1%}" for m in means), "|")
