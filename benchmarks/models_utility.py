"""Time of a whole run that fits a maximum-utility rule to many loans, with and without sampling.

python benchmarks/models_utility.py [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import sqlcut


def loans(rows: int) -> pl.DataFrame:
    """Five features, with a square and a product in the true log-odds that the model lacks."""
    random = np.random.default_rng(0)
    x = random.normal(size=(5, rows))
    log_odds = 1.5 - 0.3 * x[0] + 0.7 * x[1] + 0.4 * x[2] + 0.4 * x[0] * x[1] - 0.3 * x[2] ** 2
    columns = {f"x{position}": values for position, values in enumerate(x)}
    outcomes = {"bad": log_odds + random.logistic(size=rows) < 0, "amount": 5000 * np.exp(0.8 * x[0])}
    return pl.DataFrame(columns | outcomes)


def main(rows: int) -> None:
    print(f"{'method':10} {'fitted to':>10} {'seconds':>8} {'CPU s':>8} {'profit':>9} {'per_loan':>9}  status")
    with tempfile.TemporaryDirectory() as folder:
        loans(rows).write_parquet(path := Path(folder) / "loans.parquet")
        for method in ("mu", "mu_smooth"):
            for size in ({}, {"sample_rows": rows}):
                job = {
                    "name": "utility",
                    "source": {"path": str(path)},
                    "columns": {"bad": "bad"},
                    "scenarios": {
                        "base": {
                            "good_accepted": "0.1 * amount",
                            "bad_accepted": "-amount * least(0.2 + amount / 5e4, 0.6)",
                        }
                    },
                    "models": {"loan": {"features": [f"x{position}" for position in range(5)], "bins": 0}},
                    "rules": {"model": "loan", "methods": ["per_loan", method], "splits": 0, **size},
                }
                start, processor = time.perf_counter(), time.process_time()
                plain, rule = sqlcut.run(job, Path(folder) / "out", report=False).table("rules").to_dicts()
                print(
                    f"{method:10} {rule['fitted_accounts']:10,} {time.perf_counter() - start:8.1f} "
                    f"{time.process_time() - processor:8.1f} "
                    f"{rule['profit_per_applicant']:9.2f} {plain['profit_per_applicant']:9.2f}  {rule['status']}"
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
