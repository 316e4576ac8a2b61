import csv
import tomllib

import pytest

from sqlcut.cli.starter import starter_job
from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import identifier
from sqlcut.job.schema import Job
from sqlcut.sources import open_source


def propose(folder, **columns):
    with (folder / "loans.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return starter_job(str(folder / "loans.csv"), job_folder=folder)


def bads(text, folder):
    """The outcome of each account under the proposed job, once the direction is confirmed."""
    job = Job.model_validate(tomllib.loads(text.replace('# higher_is = "better"', 'higher_is = "better"')))
    database = Database(connect())
    columns = open_source(database, job.source, base=folder, scratch=folder / "scratch").columns
    bad = identifier(job.columns.bad) if job.columns.bad in columns else job.columns.bad
    return database.value(f"select list(({bad})::integer) from source")


def test_roles_are_proposed_and_the_direction_is_left_open(tmp_path):
    text = propose(
        tmp_path,
        loan_id=[1, 2, 3],
        FicoScore=[600, 650, 700],
        pd=[0.3, 0.2, 0.1],
        bad=[1, 0, 0],
        profit=[-5, 1, 2],
        amount=[10, 20, 30],
        purpose=["car", "car", "home"],
    )
    job = tomllib.loads(text)
    assert job["columns"] == {"bad": "bad", "profit": "profit", "exposure": "amount"}
    assert job["scores"] == {"ficoscore": {"column": "FicoScore"}}
    assert '# segments = ["purpose"]' in text
    assert "# [scores.pd]" in text
    assert "scenarios" not in job


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("loan_status", ["Default", "Does not meet the policy: Charged Off", "Fully Paid"], [1, 1, 0]),
        ("outcome", ["No default", "Default", "Default"], [0, 1, 1]),
        ("defaulted", ["Y", "Y", "N"], [1, 1, 0]),
        ("is_good", [1, 0, 0], [0, 1, 1]),
        ("class", [1, 1, 2], [0, 0, 1]),
    ],
)
def test_the_proposed_outcome_works(tmp_path, name, values, expected):
    text = propose(tmp_path, score=[1, 2, 3], **{name: values})
    assert "CONFIRM which value" in text
    assert bads(text, tmp_path) == expected


def test_nothing_is_proposed_without_a_sign(tmp_path):
    job = tomllib.loads(propose(tmp_path, a=[1, 2, 3], status=["x", "y", "z"]))
    assert job["columns"] == {}
    assert job["scores"] == {"score": {}}


def test_names_and_values_stay_text(tmp_path):
    hostile = "bad'\n[engine]\nthreads = 1 \\ \"\x7f"
    text = propose(tmp_path, **{'score "x" \\]': [1, 2, 3], 'O\'Brien "status"': ["ok", "ok", hostile]})
    assert "engine" not in tomllib.loads(text)
    assert bads(text, tmp_path) == [0, 0, 1]


def test_the_path_is_relative_to_the_job_file(tmp_path, monkeypatch):
    propose(tmp_path, score=[1, 2, 3], bad=[1, 0, 0])
    monkeypatch.chdir(tmp_path)
    assert tomllib.loads(starter_job("loans.csv", job_folder=tmp_path / "jobs"))["source"] == {"path": "../loans.csv"}


@pytest.mark.parametrize(
    ("name", "count"), [("SouthGermanCredit.asc", 300), ("taiwan_cards.parquet", 6636), ("asah.csv", 41)]
)
def test_the_outcome_of_public_data_is_found(tmp_path, public_data, name, count):
    text = starter_job(str(public_data / name), job_folder=tmp_path)
    assert sum(bads(text.replace('# column = "..."', 'column = "1"'), tmp_path)) == count
