import csv
import io
import json
import shutil

import polars as pl
import pytest
from analyst_support import HOSTILE, printed, queried, seeded_accounts
from jobs import EXAMPLES, cli, invoke, job_for, run
from released import restate

import sqlcut
from sqlcut.analyst import querying


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Two runs, in a folder whose name looks like a glob and a partition. Only the first has a holdout."""
    folder = tmp_path_factory.mktemp("query") / "o'ut [1]" / "job=x"
    folder.mkdir(parents=True)
    data = seeded_accounts().rename({"risk": "points"}).with_columns(points=(640 - 40 * pl.col("points")).round())
    scores = {"points": {"column": "points", "higher_is": "better"}}
    first = run(folder, data, job_for(scores=scores, columns={"holdout": "amount > 800"}))
    second = run(folder, data, job_for(loss=-4, scores=scores, columns={"segments": ["shop"]}))
    return folder / "out", first, second


@pytest.fixture
def out(history):
    return history[0]


@pytest.fixture
def copied(out, tmp_path):
    return shutil.copytree(out, tmp_path / "out", symlinks=True)


def test_plain_names_are_the_current_run(history):
    out, first, second = history
    assert queried("from cutoffs", out) == second.table("cutoffs").to_dicts()
    assert queried("select distinct run_id from CUTOFFS; -- an older run", first.path) == [{"run_id": first.run_id}]


def test_history_holds_every_run_and_every_table(history):
    out, first, second = history
    runs = queried("select run_id, is_current from runs", out)
    assert runs == [{"run_id": first.run_id, "is_current": False}, {"run_id": second.run_id, "is_current": True}]
    assert queried("select distinct run_id from history.holdout_curve", out) == [{"run_id": first.run_id}]
    sql = "select count(*) as n from history.cutoffs join what_if('points', 600) using (run_id)"
    assert queried(sql, out) == [{"n": second.table("cutoffs").height}]


def test_history_unites_runs_whose_columns_differ(history, copied):
    first = sqlcut.Result.open(copied / "runs" / history[1].run_id)
    first.table("cutoffs").drop("optimism").cast({"accounts": pl.String}).write_parquet(first.file("cutoffs"))
    old, new = queried(
        "select accounts, optimism from history.cutoffs where segment_by = 'all' order by run_id", copied
    )
    assert old["optimism"] is None and new["optimism"] is not None
    assert new["accounts"] == str(history[2].table("cutoffs")["accounts"][0])


def test_a_run_pruned_during_the_query_is_left_out(history, copied, monkeypatch):
    show = querying._show_history

    def show_and_prune(*arguments):
        show(*arguments)
        shutil.rmtree(copied / "runs" / history[1].run_id, ignore_errors=True)

    monkeypatch.setattr(querying, "_show_history", show_and_prune)
    assert queried("select distinct run_id from history.cutoffs", copied) == [{"run_id": history[2].run_id}]


@pytest.mark.parametrize(
    "sql",
    [
        "drop table cutoffs",
        "delete from cutoffs",
        "create table mine as select 1",
        "create table mine as pivot cutoffs on method",
        "copy cutoffs to '{file}'",
        "select 1; copy cutoffs to '{file}'",
        "explain analyze copy cutoffs to '{file}'",
        "copy (pivot cutoffs on method) to '{file}'",
        "attach '{file}'",
    ],
)
def test_query_is_read_only(out, tmp_path, sql):
    with pytest.raises(sqlcut.InputError, match="read-only"):
        queried(sql.format(file=tmp_path / "written"), out)
    assert not list(tmp_path.iterdir())


def test_describe_and_pivot_count_as_queries(out):
    assert queried("select 'é;' as \"ü\";;", out) == [{"ü": "é;"}]
    assert queried("describe cutoffs", out)[0]["column_name"] == "run_id"
    assert queried("pivot (select 'a' as k, 2 as v) on k using max(v)", out) == [{"a": 2}]
    assert {"cutoffs", "runs"} <= {row["name"] for row in queried("show tables", out)}


@pytest.mark.parametrize(
    ("sql", "said"),
    [
        ("selec 1", "syntax error"),
        ("", "one select"),
        ("select 1; select 2", "one select"),
        ("from cutofs", "no table cutofs. This run has: cutoffs"),
        ("select profitt from cutoffs", "profitt"),
        ("select cast(score as int) from cutoffs", "points"),
        ("from what_if('fico', 1)", 'no score "fico"'),
    ],
)
def test_mistakes_are_named(out, sql, said):
    with pytest.raises(sqlcut.InputError, match=said):
        queried(sql, out)


def test_exit_codes(out, tmp_path):
    good = cli("query", "-- a comment\nselect 1 as one", "--out", out, "--format", "csv")
    assert (good.returncode, good.stdout) == (0, "one\n1\n")
    none = invoke("query", "select 1", "--out", tmp_path)
    assert (none.returncode, none.stdout) == (2, "") and "no published run" in none.stderr


def test_hostile_values_stay_text(out):
    sql = "select segment from cutoffs where segment_by = 'shop'"
    labels = {value for value in HOSTILE if value} | {"\\(missing)"}
    assert {row["segment"] for row in queried(sql, out)} == labels
    cells = {row["segment"] for row in csv.DictReader(io.StringIO(printed(sql, out, "csv")))}
    assert cells == labels - {"=1+1"} | {"'=1+1"}
    lines = printed(sql, out, "table").splitlines()
    assert len(lines) == 2 + len(labels) and {"[bold]x[/bold]", "\\x1b[2J", "{{ 1 }}"} <= set(lines)


@pytest.mark.parametrize("style", ["table", "csv", "json"])
def test_no_control_character_reaches_a_terminal(out, style):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    text = printed('select chr(27) || chr(13) || chr(155) as "\x07"', out, style, terminal)
    assert text.replace("\n", "").isprintable()


def test_json_is_strict(out):
    text = printed("select 'nan'::double as x, date '2024-01-31' as day, 1.5 as amount", out, "json")
    assert json.loads(text) == [{"x": None, "day": "2024-01-31", "amount": 1.5}]
    assert queried("select 1 where false", out) == []


@pytest.mark.parametrize(
    ("name", "kind", "values", "cells"),
    [
        ("profit", "double", [14776462.474387873, -950.25, 0.4], ["14,776,462", "-950", "0.4"]),
        ("profit", "double", [2492.5487, 3], ["2,492.55", "3.00"]),
        ("bad_rate", "double", [0.056303268, 1.23456e-7, 0.99999, 1], ["0.0563", "1.23e-07", "0.99999", "1.0000"]),
        ("accepted", "double", [23584.999999999996, None, "nan"], ["23,585", "NULL", "nan"]),
        ("short_cutoff", "double", [0.1434223994596464, 1200], ["0.1434223994596464", "1200"]),
        ("accounts", "bigint", [30000], ["30,000"]),
        ("period", "bigint", [202401], ["202401"]),
    ],
)
def test_a_table_shows_numbers_as_people_read_them(out, name, kind, values, cells):
    listed = ", ".join("null" if value is None else f"'{value}'" for value in values)
    lines = printed(f"select cast(unnest([{listed}]) as {kind}) as {name}", out, "table").splitlines()
    assert [line.strip() for line in lines[2 : 2 + len(cells)]] == cells


def test_a_table_names_what_it_rounds_and_other_formats_keep_every_digit(out):
    sql = "select 0.1434223994596464e0 as cutoff, cutoff as renamed, 0.25e0 as rate"
    assert printed(sql, out, "table").splitlines()[-1] == "Rounded: renamed. Use --format csv for every digit."
    assert printed(sql, out, "csv").count("0.1434223994596464") == 2
    assert queried(sql, out)[0]["renamed"] == 0.1434223994596464


def test_a_long_table_says_that_it_is_cut(out):
    assert printed("from range(10001)", out, "table").endswith("of 10,001 rows. Use --format csv for them all.\n")


def test_example_queries(history):
    out, first, second = history
    answers = {path.stem: queried(path.read_text(), out) for path in (EXAMPLES / "queries").glob("*.sql")}
    assert all(answers.values())
    before, after = (result.table("cutoffs")["cutoff"][0] for result in (first, second))
    assert [row["moved_by"] for row in answers["cutoff_history"]] == [None, after - before]
    assert [row["cutoff"] for row in answers["chosen_cutoffs"]] == [after]
    profits = second.table("cutoffs")["profit"]
    assert answers["segment_gains"][0]["gain"] == profits[1:].sum() - profits[0]
    rates = [row["accept_rate"] for row in answers["candidate_cutoffs"]]
    assert rates[0] > rates[1] > rates[2]


def test_pruning_keeps_the_newest_and_never_the_current_run(history, copied):
    # A run made while the clock was wrong sorts after every later one.
    ahead = (copied / "runs" / history[1].run_id).rename(copied / "runs" / "29990101T000000.000000Z-0000")
    restate(sqlcut.Result.open(ahead), run_id=ahead.name)
    data = {"risk": [1, 2], "bad": [0, 1]}
    third = run(copied.parent, data, output={"keep_runs": 2})
    assert sorted(path.name for path in (copied / "runs").iterdir()) == [third.run_id, "29990101T000000.000000Z-0000"]
    fourth = run(copied.parent, data, output={"keep_runs": 1})
    assert queried("select run_id from runs", copied) == [{"run_id": fourth.run_id}]
