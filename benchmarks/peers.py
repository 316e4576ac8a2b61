"""Other ways to the same answers, each run as a process of its own: python peers.py NAME FILE [COLUMN ...]."""

import sys

GAIN, LOSS = 100.0, -400.0


def scan(path: str, *columns: str) -> object:
    """The floor: read the columns, and do next to nothing with them."""
    import duckdb

    # Sums, because parquet's statistics would answer a count or a maximum without a scan.
    numbers = {name: f"{name} - date '2020-01-01'" for name in ("opened", "applied", "went_bad")}
    numbers["region"] = "strlen(region)"
    sums = ", ".join(f"sum({numbers.get(name, name)})" for name in columns)
    return duckdb.execute(f"select {sums} from '{path}'").fetchall()


def sklearn(path: str) -> float:
    import pandas as pd
    from sklearn.metrics import roc_curve

    frame = pd.read_parquet(path, columns=["score", "bad"])
    bads_accepted, goods_accepted, _ = roc_curve(frame["bad"] == 0, frame["score"])
    bads = frame["bad"].sum()
    profit = GAIN * (len(frame) - bads) * goods_accepted + LOSS * bads * bads_accepted
    return profit[profit.argmax()]


def polars(path: str) -> float:
    import polars as pl

    payoff = pl.when(pl.col("bad") == 1).then(LOSS).otherwise(GAIN)
    by_score = pl.scan_parquet(path).group_by("score").agg(payoff.sum().alias("profit")).sort("score", descending=True)
    return by_score.select(pl.col("profit").cum_sum().max()).collect().item()


def rapidstats(path: str) -> float:
    import polars as pl
    from rapidstats.metrics import confusion_matrix_at_thresholds

    frame = pl.read_parquet(path, columns=["score", "bad"])
    counts = confusion_matrix_at_thresholds(frame["bad"] == 0, frame["score"], metrics=["tp", "fp"])
    payoff = pl.col("value") * pl.when(pl.col("metric") == "tp").then(GAIN).otherwise(LOSS)
    return counts.group_by("threshold").agg(payoff.sum())["value"].max()


def empulse(path: str) -> float:
    import pandas as pd
    from empulse.metrics import empcs_score

    frame = pd.read_parquet(path, columns=["score", "bad"])
    return empcs_score(frame["bad"].to_numpy(), -frame["score"].to_numpy())


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
