"""Samples of books in which many rows are alike, seen through DeLong's test."""

import numpy as np
import pytest
from jobs import one, run, tied_book, tied_job, write

from sqlcut.book import rows
from sqlcut.book.context import Run


@pytest.fixture
def built(monkeypatch):
    """The tables that runs build, by the name of their file."""
    names, build = [], Run.build

    def recorded(self, name, /, *arguments, **variables):
        names.append(name + " of crowds" * variables.get("only_crowds", False))
        build(self, name, *arguments, **variables)

    monkeypatch.setattr(Run, "build", recorded)
    return names


def test_knocked_out_rows_are_left_out_of_the_sample_and_are_not_grouped(tmp_path, built):
    data = tied_book(0)
    job = tied_job(knockouts={"low": "risk < -0.5"})
    test = one(run(tmp_path, data, job), "score_comparison")
    assert test["accounts"] == pytest.approx(5000 * (data["risk"] >= -0.5).mean(), abs=250)
    assert "sampled_groups" not in built


def test_rows_with_no_score_take_no_room_in_the_sample(tmp_path, built):
    job = tied_job(source={"max_excluded_share": 0.9})
    test = one(run(tmp_path, tied_book(0.5, np.nan), job), "score_comparison")
    assert test["accounts"] == pytest.approx(5000, abs=250)
    assert "sampled_groups" not in built


@pytest.mark.parametrize(("copies", "grouped"), [(1, "sampled_groups of crowds"), (4, "sampled_groups")])
def test_a_crowd_keeps_its_share_of_a_large_book(tmp_path, monkeypatch, built, copies, grouped):
    monkeypatch.setattr(rows, "_MOST_GROUPS", 100)
    data = {name: np.repeat(values, copies) for name, values in tied_book(0.4).items()}
    result = run(tmp_path, data, tied_job())
    test = one(result, "score_comparison")
    assert grouped in built
    assert test["accounts"] == pytest.approx(5000, abs=250)
    # Without the crowd, or with all of it, the AUC would be 0.08 off or more.
    assert test["auc"] == pytest.approx(one(result, "score_quality", score="risk")["auc"], abs=0.02)
    backwards = write(tmp_path, {name: values[::-1] for name, values in data.items()})
    assert one(run(tmp_path, backwards, tied_job()), "score_comparison")["z"] == pytest.approx(test["z"])
