"""The figures of docs/learn/studies.md.

    python benchmarks/models_studies.py [german] [seeds] [crossing] [risk_reward] [lending_club]

With no names it runs them all. SQLCUT_PUBLIC_DATA names the folder of the public data sets.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
from scipy import special

import sqlcut

JOBS = Path(__file__).parents[1] / "example_warehouse"


def public(name: str) -> Path:
    return Path(os.environ.get("SQLCUT_PUBLIC_DATA") or sys.exit("Set SQLCUT_PUBLIC_DATA to the data's folder.")) / name


def german(out: str) -> None:
    start = time.perf_counter()
    result = sqlcut.run(JOBS / "german_credit.toml", out, source=public("south_german_credit.csv"), report=False)
    print(result.table("rule_performance").drop("run_id", "job", "scenario", "accounts", "status"))
    print(f"{time.perf_counter() - start:.0f} seconds")


def seeds(out: str) -> None:
    """How far the German comparison depends on which 250 splits are drawn."""
    for seed in range(1, 9):
        settings = {"rules.seed": seed, "rules.methods": ["per_loan", "mu_smooth"]}
        source = public("south_german_credit.csv")
        result = sqlcut.run(JOBS / "german_credit.toml", out, source=source, settings=settings, report=False)
        logit, smooth = result.table("rule_performance").filter(sample="holdout")["profit_per_applicant"]
        print(f"seed {seed}: logit_per_loan {logit:.2f}, mu_smooth {smooth:.2f}, ratio {smooth / logit:.2f}")


def crossing(out: str) -> None:
    """One variable, and a true P(good) with a shelf that no probit can follow."""
    random, rows = np.random.default_rng(0), 100_000

    def truth(x: np.ndarray) -> np.ndarray:
        return 0.55 * special.ndtr((x + 1) / 0.5) + 0.1 * special.ndtr((x - 3) / 2) + 0.35 * special.ndtr((x - 3) / 0.4)

    x = random.uniform(-3, 6, rows)
    job = {
        "name": "crossing",
        "columns": {"bad": "bad"},
        "scenarios": {"base": {"good_accepted": 3, "bad_accepted": -7}},
        "models": {"line": {"features": ["x"], "default_model": "probit", "cap": 0, "bins": 0}},
        "rules": {"model": "line", "methods": ["per_loan", "mu", "mu_smooth"], "splits": 0},
    }
    result = sqlcut.run(job, out, source=pl.DataFrame({"x": x, "bad": random.random(rows) > truth(x)}), report=False)
    grid = np.arange(-3000, 6000) / 1000
    lowest = {"true P(good)": grid[truth(grid) > 0.7].min()}
    for rule, accept_sql in result.table("rules").select("rule", "accept_sql").rows():
        query = f"select min(x) from (select range / 1000 as x from range(-3000, 6000)) where {accept_sql}"
        lowest[rule] = duckdb.execute(query).fetchall()[0][0]
    for rule, edge in lowest.items():
        profit = np.mean((10 * truth(grid) - 7) * (grid >= edge))
        print(f"{rule:16} accepts from x = {edge:.3f}; expected profit {profit:.4f}")


def risk_reward(out: str) -> None:
    """The gain model sees its one useful feature through more and more noise."""
    rows = 20_000
    job = {
        "name": "risk_reward",
        "columns": {"profit": "profit", "holdout": "is_later"},
        "models": {"card": {"features": ["risk", "usage"], "scores": ["probability", "risk_reward"], "bins": 0}},
    }
    for noise in (0, 0.5, 1, 2, 100):
        random = np.random.default_rng(0)
        risk, usage, error = random.normal(size=(3, rows))
        gain = 100 * np.exp(0.8 * usage) * random.gamma(4, 0.25, rows)
        profit = np.where(1.5 - 0.7 * risk + random.logistic(size=rows) > 0, gain, -400)
        accounts = {
            "risk": risk,
            "usage": usage + noise * error,
            "profit": profit,
            "is_later": np.arange(rows) % 2 == 1,
        }
        cutoffs = sqlcut.run(job, out, source=pl.DataFrame(accounts), report=False).table("cutoffs").sort("score")
        plain, curved = cutoffs.select("profit", "holdout_profit").rows()
        print(
            f"noise {noise:5}: risk_reward over probability is {curved[0] / plain[0]:.3f} in sample "
            f"and {curved[1] / plain[1]:.3f} held out"
        )


def lending_club(out: str) -> None:
    source = public("lending_club_2007_2011.parquet")
    result = sqlcut.run(JOBS / "lending_club_models.toml", out, source=source, report=False)
    columns = ["score", "accept_rate", "profit", "holdout_accept_rate", "holdout_bad_rate", "holdout_profit"]
    print(result.table("cutoffs").join(result.table("score_quality"), on="score").select(*columns, "auc"))
    print(result.summary, *result.warnings, sep="\n")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (german, seeds, crossing, risk_reward, lending_club)}
    pl.Config(tbl_cols=-1, tbl_width_chars=200, float_precision=3, fmt_str_lengths=40)
    for name in sys.argv[1:] or studies:
        print(f"\n{name}")
        with tempfile.TemporaryDirectory() as folder:
            studies[name](folder)
