"""A run stored by an earlier release opens, whole. The folders in stored_runs are never regenerated."""

import json

import duckdb
import polars as pl
import pytest
from jobs import invoke
from stored_runs import STORED_RUNS, restored

import sqlcut

STORED = STORED_RUNS / "format_1"


@pytest.fixture
def out(tmp_path):
    return restored(STORED, tmp_path / "out")


@pytest.mark.parametrize("name", sorted(path.name for path in STORED_RUNS.iterdir()))
def test_every_stored_table_opens(name, tmp_path):
    result = sqlcut.Result.open(restored(STORED_RUNS / name, tmp_path / "out"))
    assert result.manifest["format_version"] == 1
    with duckdb.connect(result.path / "sqlcut.duckdb", read_only=True) as connection:
        for table, entry in result.manifest["tables"].items():
            assert result.table(table).shape == (entry["rows"], len(entry["columns"]))
            assert connection.execute(f"select count(*) from {table}").fetchall() == [(entry["rows"],)]


def test_query_reads_its_tables_and_macros(out):
    looser = "(select accepted from what_if('risk', 3))"
    sql = f"select cutoff, profit, {looser} as accepted from cutoffs where segment = 'all'"
    done = invoke("query", sql, "--out", out, "--format", "json")
    assert json.loads(done.stdout) == [{"cutoff": 2, "profit": 40, "accepted": 6}]


def test_apply_decides_by_its_rule(out):
    pl.DataFrame({"risk": [2, 3, None], "shop": ["a", "b", "a"]}).write_parquet(out.parent / "new.parquet")
    for options, decisions in (
        ([], ["accept", "reject", "no_score"]),
        (["--segment-by", "shop"], ["accept", "accept", "no_score"]),
    ):
        done = invoke("apply", out.parent / "new.parquet", "--out", out, "--to", out.parent / "decided.csv", *options)
        assert done.returncode == 0, done.stderr
        assert pl.read_csv(out.parent / "decided.csv")["decision"].to_list() == decisions


def test_its_job_still_runs_and_keeps_every_column(out):
    stored = sqlcut.Result.open(out)
    again = sqlcut.run(STORED / "job.toml", out, report=False)
    for name in stored.tables:
        assert stored.table(name).schema.items() <= again.table(name).schema.items()
    done = invoke(
        "query", "select count(distinct run_id) as runs from history.cutoffs", "--out", out, "--format", "json"
    )
    assert json.loads(done.stdout) == [{"runs": 2}]


def test_a_newer_format_is_refused(out):
    manifest = out / "current" / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    with pytest.raises(sqlcut.InputError, match="needs a newer sqlcut"):
        sqlcut.Result.open(out)
