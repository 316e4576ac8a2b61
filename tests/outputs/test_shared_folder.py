"""Two jobs in one output folder."""

import shutil

import duckdb
import pytest
from analyst_support import queried
from jobs import invoke
from released import DESPITE, TINY, approve, approve_as_release_2, strict

import sqlcut
from sqlcut.analyst.in_force import run_in_force
from sqlcut.pipeline import releasing


def in_force(out, job):
    in_force = run_in_force(out, job)
    assert in_force.notes == in_force.warnings == []
    return in_force.run, in_force.is_approved


def assert_both_approved(out, first, cards):
    assert [in_force(out, run.job) for run in (first, cards)] == [(first, True), (cards, True)]
    assert [in_force(run.path, None) for run in (first, cards)] == [(first, True), (cards, True)]
    assert [sqlcut.Result.open(out / "approved", job=run.job) for run in (first, cards)] == [first, cards]
    with pytest.raises(sqlcut.InputError, match=f"cards has .*{cards.run_id}"):
        sqlcut.Result.open(out / "approved")
    expected = {
        "select job, cutoff from approved.cutoffs where is_chosen order by job": [("cards", 3), ("job", 2)],
        "select job, run_id from runs where is_approved order by job": [("cards", cards.run_id), ("job", first.run_id)],
    }
    with duckdb.connect(out / "views.duckdb", read_only=True) as views:
        for sql, rows in expected.items():
            assert [tuple(row.values()) for row in queried(sql, out)] == views.execute(sql).fetchall() == rows


def test_each_job_has_its_own_approval(two_jobs, tmp_path):
    (first, cards), out = two_jobs, tmp_path / "out"
    assert [in_force(out, run.job) for run in two_jobs] == [(first, False), (cards, False)]
    approve(first)
    assert in_force(out, "cards") == (cards, False)
    done = approve(cards)
    assert (done.entry["previous_run_id"], "was" in done.entry["changes"]) == (None, False)
    assert "stays with the job job" in done.warnings[-1]
    assert (out / "approved").resolve() == first.path
    assert_both_approved(out, first, cards)

    later = strict(tmp_path, name="cards", output={"keep_runs": 1})
    assert f"apply still follows {cards.run_id}" in later.summary
    assert "risk <= 2, was accept when risk <= 3" in later.summary
    assert approve(later).entry["previous_run_id"] == cards.run_id
    assert [in_force(out, job) for job in ("job", "cards")] == [(first, True), (later, True)]


@pytest.mark.parametrize("place", ["", "current", "approved"])
def test_no_rule_is_in_force_until_the_job_is_named(two_jobs, tmp_path, place):
    approve(two_jobs[0])
    with pytest.raises(sqlcut.InputError, match=r"jobs cards, job.*--job NAME"):
        run_in_force(tmp_path / "out" / place)
    with pytest.raises(sqlcut.InputError, match='Did you mean "cards"'):
        run_in_force(tmp_path / "out" / place, "card")
    assert run_in_force(tmp_path / "out" / place, "job").run == two_jobs[0]


def test_a_named_run_must_be_of_the_named_job(two_jobs, tmp_path):
    first, _ = two_jobs
    for run in (first, first.path):
        with pytest.raises(sqlcut.InputError, match="is of the job job, not cards"):
            run_in_force(run, "cards")
    with pytest.raises(sqlcut.InputError, match="is of the job job, not cards"):
        releasing.approve(tmp_path / "out", first.run_id, "Ann", "y", "cards", TINY)


def test_approve_signs_no_run_by_accident(two_jobs, tmp_path):
    with pytest.raises(sqlcut.InputError, match="Give --run"):
        releasing.approve(tmp_path / "out", None, "Ann", "y", despite=TINY)
    done = invoke("approve", "--by", "Ann", "--why", "y", "--job", "job", *DESPITE, cwd=tmp_path)
    assert done.stdout.startswith(f"Approved run {two_jobs[0].run_id} of the job job, as out/approved")


def test_a_lost_run_stops_its_own_job_alone(two_jobs, tmp_path):
    first, cards = two_jobs
    approve(first), approve(cards)
    (cards.path / "manifest.json").unlink()
    strict(tmp_path, name="cards")
    with pytest.raises(sqlcut.InputError, match="no longer leads to the run that was approved"):
        run_in_force(tmp_path / "out", "cards")
    assert in_force(tmp_path / "out", "job") == (first, True)


def test_a_log_of_release_2_that_mixes_jobs(two_jobs, tmp_path):
    for run in two_jobs:
        approve_as_release_2(run)
    releasing.mend_views(tmp_path / "out")
    assert_both_approved(tmp_path / "out", *two_jobs)
    assert approve(two_jobs[0]).entry["previous_run_id"] == two_jobs[0].run_id
    assert [row["despite"] for row in queried("from approvals", tmp_path / "out")] == [None, None, "few_accounts"]
    assert_both_approved(tmp_path / "out", *two_jobs)


def test_pruning_spares_other_jobs_and_a_users_copy(two_jobs, tmp_path):
    first, cards = two_jobs
    copy = shutil.copytree(first.path, first.path.with_name("000-kept"))
    last = strict(tmp_path, output={"keep_runs": 1})
    assert sorted(first.path.parent.iterdir()) == [copy, cards.path, last.path]
