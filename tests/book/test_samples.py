"""Samples of books in which many rows are alike, seen through DeLong's test."""

import numpy as np
import pytest
from jobs import job_for, one, run, tied_book, tied_job, write

from sqlcut.book import rows

TESTED = ["score_comparison"]


def test_knocked_out_rows_are_left_out_of_the_sample(tmp_path):
    data = tied_book(0)
    job = tied_job(knockouts={"low": "risk < -0.5"})
    test = one(run(tmp_path, data, job, only=TESTED), "score_comparison")
    assert test["accounts"] == pytest.approx(5000 * (data["risk"] >= -0.5).mean(), abs=250)


def test_rows_with_no_score_take_no_room_in_the_sample(tmp_path):
    job = tied_job(source={"max_excluded_share": 0.9})
    test = one(run(tmp_path, tied_book(0.5, np.nan), job, only=TESTED), "score_comparison")
    assert test["accounts"] == pytest.approx(5000, abs=250)


@pytest.mark.parametrize("copies", [1, 4], ids=["the_rest_differ", "all_have_copies"])
def test_a_crowd_keeps_its_share_of_a_large_book(tmp_path, monkeypatch, copies):
    monkeypatch.setattr(rows, "_MOST_GROUPS", 100)
    data = {name: np.repeat(values, copies) for name, values in tied_book(0.4).items()}
    result = run(tmp_path, data, tied_job(), only=[*TESTED, "score_quality"])
    test = one(result, "score_comparison")
    assert test["accounts"] == pytest.approx(5000, abs=250)
    # Without the crowd, or with all of it, the AUC would be 0.08 off or more.
    assert test["auc"] == pytest.approx(one(result, "score_quality", score="risk")["auc"], abs=0.02)
    backwards = write(tmp_path, {name: values[::-1] for name, values in data.items()})
    assert one(run(tmp_path, backwards, tied_job(), only=TESTED), "score_comparison")["z"] == pytest.approx(test["z"])


@pytest.mark.parametrize("distinct", [True, False])
def test_delong_s_test_uses_a_repeatable_sample_of_a_large_book(tmp_path, distinct):
    data = tied_book(0)
    if not distinct:
        data |= {"risk": data["risk"].round(), "other": data["other"].round()}
    job = job_for("better", compare={"sample_rows": 5000})
    job["scores"]["other"] = {"column": "other", "higher_is": "better"}
    result = run(tmp_path, data, job, only=[*TESTED, "score_quality"])
    test = one(result, "score_comparison")
    assert (test["is_sample"], test["accounts"]) == (True, pytest.approx(5000, abs=300))
    assert test["auc"] == pytest.approx(one(result, "score_quality", score="risk")["auc"], abs=0.025)
    assert test["p_value"] < 1e-6
    backwards = {name: values[::-1] for name, values in data.items()}
    again = one(run(tmp_path, backwards, job, only=TESTED), "score_comparison")
    assert again["z"] == pytest.approx(test["z"])
