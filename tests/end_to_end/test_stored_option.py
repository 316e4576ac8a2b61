"""A stored run's signed option goes on deciding, exporting and being checked against its stored expectations."""

import datetime
import hashlib
import html

import duckdb
import polars as pl
import pytest
from jobs import invoke
from stored_runs import STORED_RUNS, restored

import sqlcut

STORED = STORED_RUNS / "format_1_option"
BOOK = pl.read_parquet(STORED / "book.parquet")
LATER = BOOK.filter(pl.col("applied_on") > datetime.date(2023, 1, 1))
CUTOFFS = {"branch": 620, "broker": 640, "online": 630}


@pytest.fixture
def out(tmp_path):
    return restored(STORED, tmp_path / "out")


def decided(row):
    """The decision, and whether it is a test's."""
    if row["amount"] / row["term_months"] > 900 or row["bureau_score"] < 590:
        return "reject", False
    if row["bureau_score"] >= 610:
        return "accept" if row["bureau_score"] >= CUTOFFS[row["channel"]] else "refer", False
    is_drawn = int(hashlib.md5(f"sqlcut test 0:{row['application_id']}".encode()).hexdigest()[:8], 16) < 2**31
    return "accept" if is_drawn else "reject", is_drawn


DUE = [decided(row) for row in LATER.iter_rows(named=True)]


def test_apply_follows_the_whole_option(out, tmp_path):
    assert sqlcut.apply(LATER, out, to=tmp_path / "decided.parquet").is_approved
    assert pl.read_parquet(tmp_path / "decided.parquet").select("decision", "is_test").rows() == DUE
    assert len(set(DUE)) == 4


def test_its_export_decides_alike(out):
    done = invoke("export", "--out", out, "--dialect", "duckdb")
    assert done.returncode == 0, done.stderr
    with duckdb.connect() as connection:
        connection.register("applicants", LATER)
        assert connection.sql(done.stdout).pl().select("decision", "is_test").rows() == DUE


def test_its_report_is_drawn_with_the_approval(out, tmp_path):
    done = invoke("report", "--out", out / "approved", "--to", tmp_path / "signed.html")
    assert done.returncode == 0, done.stderr
    assert "Stored as a test of the format" in html.unescape((tmp_path / "signed.html").read_text(encoding="utf-8"))


def test_a_later_run_holds_it_to_its_stored_expectations(out):
    stored = sqlcut.Result.open(out)
    settings = [f"--set=source.path={STORED / 'book.parquet'}", "--set=maturity.as_of=2024-01-01"]
    done = invoke("run", STORED / "job.toml", "--out", out, *settings)
    assert done.returncode == 0, done.stderr
    later = sqlcut.Result.open(out / "current")
    [total] = later.table("monitoring").filter(pl.col("cohort").is_null(), pl.col("band").is_null()).to_dicts()
    accepted = LATER.filter(pl.Series([each == ("accept", False) for each in DUE]), status="booked")
    assert (total["accounts"], total["bads"]) == (len(accepted), accepted["defaulted_on"].count())
    assert total["expected_bads"] == pytest.approx(12.972604, rel=1e-6)  # As the release that stored it worked out.
    for name in stored.tables:
        assert stored.table(name).schema.items() <= later.table(name).schema.items()
