"""Stability by period, and the alerts on it."""

import datetime

import numpy as np
import polars as pl
import pytest
from jobs import job_for, one, rows, run
from policies import book_of, both_paths, draw
from recount import auc_of, point_at, subset

import sqlcut


@both_paths
def test_stability_equals_a_recount(tmp_path, engine):
    data = draw(3000)
    data["risk"] = np.where(data["month"] == 3, np.maximum(data["risk"], 0) + 0.5, data["risk"])
    frame = pl.DataFrame(data).with_columns(day=pl.date(2020, "month", 15))
    result = run(
        tmp_path,
        frame.to_dict(),
        loss=-3,
        columns={"period": "date_trunc('month', day)", "holdout": "month = 3"},
        engine=engine,
        only=["stability", "cutoffs"],
    )
    trained = np.sort(data["risk"][data["month"] < 3])
    deciles = trained[np.round(np.arange(1, 10) * len(trained) / 10).astype(int) - 1]
    for month, row in enumerate(rows(result, "stability"), 1):
        book = subset(book_of(data), data["month"] == month)
        point = point_at(book, one(result, "cutoffs")["cutoff"], -1)
        assert (row["period"], row["accepted"], row["profit"]) == (
            datetime.date(2020, month, 1),
            point.accepted,
            point.profit,
        )
        assert abs(row["auc"] - auc_of(book, -1)) <= row["auc_error_bound"] + 1e-12
        seen = np.maximum(np.bincount(np.searchsorted(deciles, book["score"]), minlength=10) / len(book["score"]), 1e-4)
        assert row["psi"] == pytest.approx(((seen - 0.1) * np.log(seen / 0.1)).sum(), rel=0.05, abs=0.002)
        assert (row["status"], row["empty_bands"]) == ("empty_bands" if month == 3 else "ok", (seen == 1e-4).sum())


def test_alerts_warn_or_block(tmp_path):
    data = draw(3000)
    data["risk"] = data["risk"] + (data["month"] == 2)
    job = job_for(loss=-3, columns={"period": "month"}, alerts={"max_psi": 0.3, "min_auc": 0.99, "cutoff_moved": True})
    warned = run(tmp_path, data, job)
    assert one(warned, "alerts", alert="max_psi")["period"] == "2"
    assert any(warning.startswith("alerts.min_auc") for warning in warned.warnings)
    strict = job | {"alerts": {"max_psi": 0.3, "cutoff_moved": True, "action": "block"}}
    with pytest.raises(sqlcut.AuditError, match=r"(?s)alerts\.cutoff_moved.*alerts\.max_psi: risk, 2"):
        run(tmp_path, data | {"risk": data["risk"] + 2}, strict)
    assert (tmp_path / "out" / "current").resolve() == warned.path
    strict["alerts"]["periods"] = "latest"
    assert rows(run(tmp_path, data, strict), "alerts") == []
