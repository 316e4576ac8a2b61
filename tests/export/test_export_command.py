"""`sqlcut export` on a small synthetic book whose names and values are awkward."""

import csv
import itertools
import json
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import sqlglot
from export_engines import ENGINES, SQLite, opened
from jobs import invoke, job_for, run
from released import restate
from sqlglot import exp

import sqlcut
from sqlcut.export.dialects import DIALECTS
from sqlcut.export.ruling import SLACK, eased
from sqlcut.job.warning_codes import APPLY_CHECKS
from sqlcut.rule.as_json import from_json
from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Cutoff, Rule

SHOPS = ["O'Neil's", "back\\", "${env:HOME} {{ x }}", "two\nlines -- */", "=1+1", "(missing)", None]
DEBT = 'owed "now"; -- it\'s'
BY_SHOP = ["--segment-by", "shop", "--despite", "gain_is_luck"]


def book():
    draw, size = np.random.default_rng(3), 2100
    risk = draw.integers(1, 100, size)
    return pl.DataFrame(
        {
            "risk": risk,
            "bad": draw.random(size) < risk / 120,
            "shop": SHOPS * (size // len(SHOPS)),
            DEBT: draw.integers(0, 16_000, size),
            "Months": draw.choice([36, 60], size),
            "dti": draw.uniform(0, 42, size).round(2),
            "is_staff": draw.random(size) < 0.02,
            "age": draw.integers(18, 80, size),
        }
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    knockouts = {
        "instalment": '"owed ""now""; -- it\'s" / Months > 416 -- a month',
        "high_dti": {"when": "dti > 40", "when_missing": "pass"},
        "staff": "is_staff",
    }
    run(folder, book(), columns={"segments": ["shop"]}, knockouts=knockouts, source={"scope": "age >= 21"})
    return folder


def export(folder, *words, code=0):
    done = invoke("export", *words, cwd=folder)
    assert done.returncode == code, done.stderr
    return done


@pytest.fixture(scope="module")
def cases(folder):
    done = export(folder, "--dialect", "postgres", "--cases", "cases.csv", *BY_SHOP)
    assert "a spreadsheet would run as a formula" in done.stderr
    spelt = DEBT.replace('"', '""')  # Some versions of Polars keep a header's doubled quotes.
    types = dict(book().schema) | {spelt: pl.Int64}
    return pl.read_csv(folder / "cases.csv", schema_overrides=types).rename({spelt: DEBT}, strict=False)


@pytest.fixture(scope="module")
def rule(folder):
    return from_json(json.dumps(json.loads(export(folder, "--format", "json", *BY_SHOP).stdout)["rule"]))


def by_hand(row, rule):
    if row["age"] is None or row["age"] < 21:
        return "out_of_scope", "out_of_scope"
    owed, months = row[DEBT], row["Months"]
    is_unknown = owed is None or months is None or owed == months == 0
    instalment = None if is_unknown else owed / months > 416 if months else owed > 0
    fired = {"instalment": instalment, "high_dti": (row["dti"] or 0) > 40, "staff": row["is_staff"]}
    for answer, decision in ((True, "reject"), (None, "no_data")):
        if names := [name for name, value in fired.items() if value is answer]:
            return decision, names[0]
    if row["risk"] is None or not rule.score.trusted[0] <= row["risk"] <= rule.score.trusted[1]:
        return "no_score", "no_score"
    label = {None: "(missing)", "(missing)": "\\(missing)"}.get(row["shop"], row["shop"])
    passes = row["risk"] <= rule.segment_cutoffs.get(label, rule.cutoff).accept
    return ("accept", None) if passes else ("reject", "below_cutoff")


def test_the_cases_expect_what_a_recount_and_apply_give(folder, cases, rule):
    expected = cases.select("expected_decision", "expected_reason").rows()
    assert [by_hand(row, rule) for row in cases.to_dicts()] == expected
    choice = {"segment_by": "shop", "despite": [*APPLY_CHECKS, "gain_is_luck"]}
    sqlcut.apply(folder / "cases.csv", folder / "out", to=folder / "decided.parquet", **choice)
    assert pl.read_parquet(folder / "decided.parquet").select("decision", "reason").rows() == expected


def test_the_cases_lie_at_and_beside_every_boundary(cases, rule):
    scored = cases.filter(pl.col("expected_reason").fill_null("below_cutoff") == "below_cutoff")
    for shop in [*SHOPS, "never seen"]:
        label = {None: "(missing)", "(missing)": "\\(missing)"}.get(shop, shop)
        cutoff = rule.segment_cutoffs.get(label, rule.cutoff).accept
        assert {cutoff - 1, cutoff, cutoff + 1} <= set(scored.filter(pl.col("shop").eq_missing(shop))["risk"]), shop
    assert {20, 21, 22} <= set(cases["age"])
    assert {39.99999, 40, 40.00001} <= set(cases["dti"])
    assert {-1, 0, 1} <= set(cases[DEBT] - 416 * cases["Months"])
    assert 0 in cases["Months"] and cases["dti"].is_nan().any() and cases["dti"].is_infinite().any()
    assert all(cases[name].null_count() for name in book().columns if name != "bad")


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (" > 416.0", " >= 416.0"),
        (" > 40.0", " >= 40.0"),
        (" >= 21", " > 21"),
        ("cast(sqlcut_read_Months as real)", "(sqlcut_read_Months + 0.01)"),
    ],
)
def test_the_cases_catch_an_engine_that_is_slightly_wrong(folder, cases, right, wrong):
    sql, engine = export(folder, "--dialect", "sqlite", *BY_SHOP).stdout, SQLite()
    engine.load(cases)
    assert all(row["decision"] == row["expected_decision"] for row in engine.rows(sql))
    assert any(row["decision"] != row["expected_decision"] for row in engine.rows(sql.replace(right, wrong)))


@pytest.mark.parametrize("name", ["duckdb", *ENGINES])
def test_names_and_values_stay_text(name, folder, cases, request):
    with opened(name, request) as engine:
        engine.load(cases, "new loans; --")
        sql = export(folder, "--dialect", name, "--table", '"new loans; --"', "--prefix", "it's ", *BY_SHOP).stdout
        rows = engine.rows(sql)
    assert len(rows) == len(cases)
    for row in rows:
        assert (row["it's decision"], row["it's reason"]) == (row["expected_decision"], row["expected_reason"])


@pytest.mark.parametrize("name", ["snowflake", "bigquery"])
def test_a_dialect_that_was_never_run_says_so_and_keeps_its_text(name, folder):
    done = export(folder, "--dialect", name, "--table", "my-project.risk.applicants", *BY_SHOP)
    never = f"has never been run on {DIALECTS[name].title}"
    assert never in done.stderr and never in done.stdout.partition("\nselect")[0]
    assert "{" not in done.stdout
    select = sqlglot.parse_one(done.stdout, read=name)
    assert {"O'Neil's", "back", "lines -- */"} <= {each.this for each in select.find_all(exp.Literal)}
    assert DEBT in {each.name for each in select.find_all(exp.Column)}
    assert "never been run" not in export(folder, "--dialect", "postgres").stdout


def test_sqlite_takes_its_cases_as_its_shell_imports_them_and_stops_on_text_for_a_number(folder):
    sql, engine = export(folder, "--dialect", "sqlite", "--cases", "lite.csv").stdout, SQLite()
    with (folder / "lite.csv").open(newline="") as file:
        names, *rows = csv.reader(file)
    columns = ", ".join(f"[{name}] {'text' if name.startswith(('case', 'expected')) else 'numeric'}" for name in names)
    engine.connection.execute(f"create table applicants ({columns})")
    engine.connection.executemany(f"insert into applicants values ({', '.join('?' * len(names))})", rows)
    assert [(row["decision"], row["reason"] or "") for row in engine.rows(sql)] == [tuple(row[-2:]) for row in rows]
    engine.connection.execute("update applicants set dti = 'high'")
    with pytest.raises(engine.connection.OperationalError, match="The column dti must hold a number"):
        engine.rows(sql)
    engine.connection.execute("alter table applicants drop column dti")
    with pytest.raises(engine.connection.OperationalError, match="no such column"):
        engine.rows(sql)


def test_json_holds_the_rule_and_its_errors(folder):
    answer = json.loads(export(folder, "--format", "json", "--dialect", "spark").stdout)
    [cutoff] = sqlcut.Result.open(folder / "out").table("cutoffs").filter("is_chosen", segment_by="all")["cutoff"]
    assert answer["rule"]["cutoff"]["accept"] == cutoff
    assert [each["name"] for each in answer["rule"]["knockouts"]] == ["instalment", "high_dti", "staff"]
    assert (answer["columns"]["dti"], answer["is_approved"]) == ("DOUBLE", False)
    assert answer["sql"] + "\n" == export(folder, "--dialect", "spark").stdout
    assert json.loads(export(folder, "--format", "json", "--score", "no", code=2).stdout)["error"]["exit_code"] == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Give --dialect"),
        (["--dialect", "oracle"], "postgres"),
        (["--dialect", "postgres", "--table", "a; drop table b"], "give a name"),
        (["--dialect", "spark", "--table", '"${x}"'], "brace"),
        (["--dialect", "postgres", "--option", "nothing"], "option"),
        (["--dialect", "postgres", "--segment-by", "shop"], "--despite gain_is_luck"),
        (["--dialect", "postgres", "--despite", "nothing"], "no code"),
        (["--dialect", "postgres", "--cases", "cases.txt"], "must end in .csv"),
        (["--dialect", "postgres", "--cases", "nowhere/cases.csv"], "--cases nowhere/cases.csv: name a file"),
        (["--dialect", "postgres", "--cases", "out/current/cases.csv"], "among the published runs"),
    ],
)
def test_bad_input_prints_no_sql(folder, words, message):
    done = export(folder, *words, code=2)
    assert message in done.stderr and not done.stdout


def test_cases_replace_only_cases_and_are_the_same_each_time(folder):
    mine = folder / "mine.csv"
    mine.write_text("a,b\n")
    assert "--overwrite" in export(folder, "--format=json", "--cases", mine, code=2).stderr
    assert mine.read_text() == "a,b\n"
    export(folder, "--format=json", "--cases", mine, "--overwrite")
    first = mine.read_bytes()
    export(folder, "--format=json", "--cases", mine)
    assert mine.read_bytes() == first


def test_without_sqlglot_it_says_what_to_install(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "sqlglot", None)
    assert 'pip install "sqlglot' in export(folder, "--dialect", "postgres", code=2).stderr


def test_what_cannot_be_said_exactly_is_named_and_the_approved_run_is_the_one_exported(tmp_path):
    first = run(tmp_path, book(), job_for(knockouts={"odd": "regexp_matches(coalesce(shop, 'x'), '^b')"}))
    done = export(tmp_path, "--dialect", "postgres", "--cases", "cases.csv", code=2)
    assert "knockouts.odd uses the function regexp_matches" in done.stderr
    assert not done.stdout and not (tmp_path / "cases.csv").exists()
    assert "NOT approved" in export(tmp_path, "--dialect", "duckdb").stdout
    assert invoke("approve", "--by", "Committee", "--why", "Review", cwd=tmp_path).returncode == 0
    run(tmp_path, book())
    sql = export(tmp_path, "--dialect", "duckdb", "--cases", "cases.csv").stdout
    assert first.run_id in sql and "This is the approved rule" in sql and "regexp_matches" in sql


def test_those_whom_apply_stops_on_for_failing_the_filter_are_out_of_scope(tmp_path):
    result = run(tmp_path, book(), source={"where": "Months = 36 and bad is not null and dti < 41 -- as lent"})
    engine = SQLite()
    engine.load(pl.DataFrame({"risk": 1, "Months": [36, 60, None, 36], "dti": [1.0, 1.0, 1.0, 41.0]}))

    def decisions(*words):
        return [row["decision"] for row in engine.rows(export(tmp_path, "--dialect", "sqlite", *words).stdout)]

    assert decisions("--cases", "cases.csv") == ["accept", *["out_of_scope"] * 3]
    assert {35, 37} <= set(pl.read_csv(tmp_path / "cases.csv").filter(expected_decision="out_of_scope")["Months"])
    assert decisions("--despite", "no_scope") == ["accept"] * 4
    restate(result, filter_columns={})
    assert "--despite no_scope" in export(tmp_path, "--dialect", "sqlite", code=2).stderr


def test_a_run_of_release_2_is_exported_once_its_filter_is_settled(tmp_path):
    words = ["--out", Path(__file__).parents[1] / "stored_runs/format_1_approved/run", "--dialect", "sqlite"]
    assert "product = 'secured'" in export(tmp_path, *words, code=2).stderr
    engine = SQLite()
    engine.load(pl.DataFrame({"points": [640.0, 639.0, 700.0], "dti": [1.0, 1.0, None], "months_since_arrears": None}))
    rows = engine.rows(export(tmp_path, *words, "--despite", "no_scope").stdout)
    assert [row["decision"] for row in rows] == ["accept", "reject", "no_data"]


@pytest.mark.parametrize(
    ("sql", "moves"), [("exp(x)", True), ("x ** 0.3", True), ("x ^ 0.3", True), ('"a^b" / 3', False)]
)
def test_only_a_score_whose_last_digit_depends_on_the_engine_is_eased(sql, moves):
    for direction, cutoff in itertools.product((1, -1), (2.0, -2.0)):
        moved = eased(Rule(Score("s", sql, direction=direction), Cutoff(cutoff)), SLACK).cutoff.accept
        assert direction * (cutoff - moved) == pytest.approx(2e-10 * moves, abs=1e-15)
