import json
import os
import shutil
import subprocess
import sys

import duckdb
import numpy as np
import polars as pl
import pytest
from analyst_support import queried, seeded_accounts, select
from jobs import TINY_BUCKETS, job_for, one, run, write
from recount import point_at

from sqlcut.db.quoting import double, literal

DATA = seeded_accounts(size=12_000)
USABLE = DATA.drop_nulls(["risk", "bad", "weight", "amount"]).filter(
    pl.col("risk").is_finite(), pl.col("weight") > 0, pl.col("amount") <= 900
)
SCENARIOS = {
    "flat": {"good_accepted": 1, "bad_accepted": -3},
    "sized": {"good_accepted": "0.1 * amount", "bad_accepted": "100 - 0.5 * amount", "good_rejected": -2},
    "stressed": {"good_accepted": 1, "bad_accepted": -3, "bad_rate": 0.4},
}
COLUMNS = {"weight": "weight", "exposure": "amount", "holdout": "amount > 900", "segments": ["shop"]}
READ = """
import duckdb, json, sys
connection = duckdb.connect(sys.argv[1], read_only=True)
print(json.dumps([connection.execute(sql).fetchall() for sql in sys.argv[2:]]))
"""


def book_for(good_accepted, bad_accepted, good_rejected=0):
    bad = USABLE["bad"].to_numpy()
    payoffs = {"accepted": np.where(bad, bad_accepted, good_accepted), "rejected": np.where(bad, 0, good_rejected)}
    arrays = {"score": "risk", "bad": "bad", "weight": "weight", "exposure": "amount"}
    return {key: USABLE[name].to_numpy() for key, name in arrays.items()} | payoffs


def best_of(book):
    cutoffs, places = np.unique(book["score"], return_inverse=True)
    gains = np.bincount(places, book["weight"] * (book["accepted"] - book["rejected"])).cumsum()
    return point_at(book, [None, *cutoffs][np.append(0, gains).argmax()], -1)


def opened(result):
    return duckdb.connect(result.path / "sqlcut.duckdb", read_only=True)


@pytest.fixture(scope="module")
def exact(tmp_path_factory):
    return run(tmp_path_factory.mktemp("exact"), DATA, scenarios=SCENARIOS, columns=COLUMNS)


@pytest.fixture(scope="module")
def binned(tmp_path_factory):
    columns = {**COLUMNS, "segments": []}
    return run(tmp_path_factory.mktemp("binned"), DATA, scenarios=SCENARIOS, columns=columns, engine=TINY_BUCKETS)


def test_every_table_is_there_with_its_comments(exact):
    with opened(exact) as connection:
        tables = select(connection, "select table_name, comment from duckdb_tables() where schema_name = 'main'")
        described = exact.manifest["tables"]
        assert {row["table_name"]: row["comment"] for row in tables} == {
            n: t["description"] for n, t in described.items()
        }
        for name, table in described.items():
            assert select(connection, f"from {name}") == exact.table(name).to_dicts()
            comments = connection.execute(
                f"select column_name, comment from duckdb_columns() where table_name = '{name}'"
            )
            assert dict(comments.fetchall()) == {key: column["description"] for key, column in table["columns"].items()}
        assert not select(connection, "from duckdb_columns() where not internal and comment is null")


@pytest.mark.parametrize("name", ["copy.db", "my results.duckdb", "cutoffs.duckdb"])
def test_a_copy_works_alone_under_any_name(exact, tmp_path, name):
    copy = shutil.copyfile(exact.path / "sqlcut.duckdb", tmp_path / name)
    sql = "select count(*) as n from what_if('risk', 0), best_cutoff('risk', 1, -1)"
    with duckdb.connect(copy) as connection:
        assert select(connection, sql) == [{"n": 3}]
    with duckdb.connect() as connection:
        connection.execute(f"attach {literal(str(copy))} as other (read_only); use other")
        assert select(connection, sql) == [{"n": 3}]


def test_a_macro_never_answers_from_another_attached_run(exact, binned):
    with duckdb.connect() as connection:
        for alias, result in (("one", exact), ("two", binned)):
            connection.execute(f"attach '{result.path}/sqlcut.duckdb' as {alias} (read_only)")
        with pytest.raises(duckdb.Error, match="belongs to another run"):
            select(connection, "use one; from two.what_if('risk', 0)")


def test_what_if_gives_each_published_figure(exact):
    with opened(exact) as connection:
        for scenario in SCENARIOS:
            row = one(exact, "cutoffs", segment_by="all", scenario=scenario)
            # The cut-off is pasted as a bare literal, as an analyst would.
            [found] = select(connection, f"from what_if('risk', {row['cutoff']!r}) where scenario = '{scenario}'")
            shared = found.keys() & row.keys()
            assert len(shared) > 15 and found["is_exact"]
            assert {key: found[key] for key in shared} == pytest.approx({key: row[key] for key in shared}, abs=1e-6)


def test_what_if_is_exact_or_bounds_the_truth(binned):
    amount = USABLE["amount"].to_numpy()
    books = {"flat": book_for(1, -3), "sized": book_for(0.1 * amount, 100 - 0.5 * amount, -2)}
    seen = set()
    with opened(binned) as connection:
        for cutoff in [-99.0, 99.0, *USABLE["risk"].head(14)]:
            for found in select(connection, f"from what_if('risk', {double(cutoff)}) where scenario <> 'stressed'"):
                used, true = (point_at(books[found["scenario"]], k, -1) for k in (found["cutoff"], cutoff))
                figures = (found["accepted"], found["accepted_exposure"], found["profit"])
                assert figures == pytest.approx((used.accepted, used.exposure, used.profit))
                assert found["is_exact"] == (used.accounts == true.accounts)
                assert found["accepted"] <= true.accepted <= found["accepted_at_most"]
                assert found["profit_at_least"] - 1e-6 <= true.profit <= found["profit_at_most"] + 1e-6
                seen.add((found["is_exact"], found["policy"]))
    assert seen == {(True, "reject_all"), (True, "accept_all"), (True, "threshold"), (False, "threshold")}


def test_best_cutoff_is_exact_or_bounds_the_truth(exact, binned):
    seen = set()
    for payoffs in [
        (1, -3, 0),
        (1, -1, -0.5),
        (3, -1, 0),
        (1, -11, 0),
        (9, -1, 0),
        (1, -2, 0),
        (0, -1, 0),
        (1, 0, 0),
        (-1, 4, 0),
        (0, 0, 0),
    ]:
        book = book_for(*payoffs)
        best = best_of(book)
        for result in (exact, binned):
            with opened(result) as connection:
                [found] = select(connection, "from best_cutoff('risk', {}, {}, good_rejected := {})".format(*payoffs))
            assert found["profit"] == pytest.approx(point_at(book, found["cutoff"], -1).profit)
            assert found["profit"] - 1e-9 <= best.profit <= found["profit_at_most"] + 1e-9
            assert found["cutoff"] == best.cutoff if found["is_exact"] else result is binned
            seen.add((result is binned, found["is_exact"]))
    assert seen == {(False, True), (True, True), (True, False)}


def test_best_cutoff_reweights_as_a_scenario_does(exact):
    row = one(exact, "cutoffs", segment_by="all", scenario="stressed")
    with opened(exact) as connection:
        [found] = select(connection, "from best_cutoff('risk', 1, -3, population_bad_rate := 0.4)")
    shared = found.keys() & row.keys()
    assert {key: found[key] for key in shared} == pytest.approx({key: row[key] for key in shared}, abs=1e-6)


def test_arguments_may_come_from_another_table(exact):
    with opened(exact) as connection:
        swept = select(
            connection, "select found.* from range(1, 4) as r (n), best_cutoff('risk', 1, -n) as found order by n"
        )
        assert swept == [select(connection, f"from best_cutoff('risk', 1, -{n})")[0] for n in (1, 2, 3)]
        swept = select(
            connection, "select found.* from range(2) as r (n), what_if('risk', n) as found order by n, scenario"
        )
        assert swept == [row for n in (0, 1) for row in select(connection, f"from what_if('risk', {n})")]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ("what_if('fico', 1)", 'no score "fico". Choose from: risk'),
        ("best_cutoff(null, 1, -1)", "no score"),
        ("what_if('risk', 'high')", "not a value"),
        ("what_if('risk', 'nan'::double)", "not a value"),
        ("best_cutoff('risk', 1, null)", "bad_accepted must be a finite number"),
        ("best_cutoff('risk', 1, -1, population_bad_rate := 5)", "between 0 and 1"),
    ],
)
def test_bad_arguments_are_errors(exact, call, said):
    with opened(exact) as connection, pytest.raises(duckdb.Error, match=said):
        select(connection, f"select count(*) from {call}")


def test_grades_and_floats(tmp_path):
    data = {"grade": ["A", "B", "C"], "rate": pl.Series([1.1, 2.2, 3.3], dtype=pl.Float32), "bad": [0, 0, 1]}
    scores = {
        "it's": {"column": "grade", "higher_is": "riskier", "order": ["A", "B", "C"]},
        "rate": {"column": "rate", "higher_is": "riskier"},
    }
    with opened(run(tmp_path, data, scores=scores)) as connection:
        for call in ("what_if('it''s', 'B')", "what_if('it''s', 2)", "best_cutoff('it''s', 1, -1)"):
            assert select(connection, f"select cutoff_label, accepted from {call}") == [
                {"cutoff_label": "B", "accepted": 2}
            ]
        assert select(connection, "select accepted from what_if('rate', 2.2)") == [{"accepted": 2}]
        assert select(connection, "select policy from what_if('rate', null)") == [{"policy": "reject_all"}]


def test_a_run_and_a_query_succeed_while_the_last_database_is_held_for_writing(tmp_path):
    data = {"risk": [1, 2], "bad": [0, 1]}
    first = run(tmp_path, data)
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print('open', flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", hold, tmp_path / "out/current/sqlcut.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "open\n"
        assert queried("select run_id from what_if('risk', 1)", tmp_path / "out") == [{"run_id": first.run_id}]
        second = run(tmp_path, data, output={"keep_runs": 1})
        assert queried("select run_id from what_if('risk', 1)", tmp_path / "out") == [{"run_id": second.run_id}]


def test_each_duckdb_version_reads_what_the_other_wrote(exact, tmp_path):
    other = os.environ.get("SQLCUT_OTHER_PYTHON")
    if not other:
        pytest.skip("SQLCUT_OTHER_PYTHON does not name a Python with sqlcut and the other major version of DuckDB")
    job = job_for(scenarios=SCENARIOS, columns=COLUMNS, source={"path": str(write(tmp_path, DATA))})
    script = "import json, sqlcut, sys; sqlcut.run(json.loads(sys.argv[1]), sys.argv[2], report=False)"
    subprocess.run([other, "-c", script, json.dumps(job), tmp_path / "out"], check=True)
    queries = [
        "select version()",
        "select segment, scenario, cutoff, accepted_accounts from cutoffs order by all",
        "select comment from duckdb_columns() where table_name = 'cutoffs' order by all",
        "select cutoff, accepted_accounts, round(profit, 4), is_exact from what_if('risk', 0.25)",
        "select cutoff, round(profit, 4), is_exact from best_cutoff('risk', 1, -2, good_rejected := -1)",
    ]
    theirs, ours = (
        json.loads(
            subprocess.run(
                [python, "-c", READ, path / "sqlcut.duckdb", *queries], check=True, stdout=subprocess.PIPE
            ).stdout
        )
        for python, path in ((other, exact.path), (sys.executable, tmp_path / "out/current"))
    )
    assert theirs[0] != ours[0] and theirs[1:] == ours[1:] and all(ours)
