"""The moments and the median of observed profit, from single values and from runs of them."""

import numpy as np
import pytest
from jobs import ask, rows, run
from scipy import stats

from sqlcut.book import profile as profile

BUCKETS = {"exact_rows": 0, "buckets": 8}


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("engine", [{}, BUCKETS])
def test_segment_stats_agree_with_duckdb_s_own_aggregates(tmp_path, engine):
    generator = np.random.default_rng(2)
    size = 20_001
    gain = np.where(generator.random(size) < 0.1, -generator.lognormal(7, 1.5, size), generator.lognormal(4, 1, size))
    data = {
        "risk": generator.integers(0, 9, size),
        "bad": gain < 0,
        "gain": gain,
        "shop": generator.integers(0, 3, size),
    }
    result = run(
        tmp_path, data, columns={"profit": "gain", "segments": ["shop"]}, engine=engine, only=["segment_stats"]
    )
    for row in rows(result, "segment_stats"):
        where = "true" if row["segment"] == "all" else f"shop = {row['segment']}"
        count, *expected, median, rank = ask(
            tmp_path / "accounts.parquet",
            "select count(*), avg(bad::int), avg(gain), stddev(gain), skewness(gain), median(gain), "
            f"avg((gain <= {row['profit_median']})::int) from source where {where}",
        )
        assert row["accounts"] == count
        assert [row[k] for k in ("bad_rate", "profit_mean", "profit_stddev", "profit_skewness")] == close(expected)
        assert abs(rank - 0.5) <= 0.001
        if not engine:  # Beyond exact_rows, only its rank is promised.
            assert row["profit_median"] == close(median)


def gains(shape, generator, size):
    noise = generator.lognormal(0, 1, size)
    return {
        "spread": np.where(generator.random(size) < 0.1, -400 * noise, 50 * noise),
        "tied": np.round(100 + noise),
        # The first runs part at 2^20 + 2^14, and are ten million times as wide as this spread.
        "huddled": 2**20 + 2**14 + (noise - 1) / 1000,
        "nested": 100 + noise * 10.0 ** -generator.integers(0, 12, size),
    }[shape]


@pytest.mark.parametrize(
    ("shape", "engine"), [("spread", {}), ("tied", {}), ("huddled", {}), ("nested", {}), ("huddled", BUCKETS)]
)
def test_runs_of_profits_give_what_single_values_do(tmp_path, monkeypatch, shape, engine):
    monkeypatch.setattr(profile, "MOST_SINGLE_PROFITS", 0)
    generator, size = np.random.default_rng(5), 6000
    data = {
        "risk": generator.integers(0, 9, size),
        "bad": generator.random(size) < 0.2,
        "gain": gains(shape, generator, size),
        "copies": generator.integers(1, 4, size),
        "shop": generator.choice(["0", "1", None], size).tolist(),
        "till": generator.integers(0, 2, size),
    }
    columns = {"profit": "gain", "segments": ["shop", "till"], "weight": "copies", "weights_are": "counts"}
    found = rows(run(tmp_path, data, columns=columns, engine=engine, only=["segment_stats"]), "segment_stats")
    assert len(found) == 6
    for row in found:
        labels = ["(missing)" if value is None else str(value) for value in data.get(row["segment_by"], ["all"] * size)]
        own = np.repeat(data["gain"], data["copies"] * (np.array(labels) == row["segment"]))
        about_median = own - np.median(own)
        assert row["profit_mean"] == pytest.approx(own.mean(), rel=1e-13)
        assert row["profit_stddev"] == pytest.approx(about_median.std(ddof=1), rel=1e-9)
        # The mean of the huddled profits is rounded at a ten-millionth of their spread.
        assert row["profit_skewness"] == pytest.approx(stats.skew(about_median, bias=False), rel=1e-6)
        if engine:
            assert abs((own <= row["profit_median"]).mean() - 0.5) <= 0.001 + 3 / len(own)
        else:
            assert row["profit_median"] == np.median(own)
