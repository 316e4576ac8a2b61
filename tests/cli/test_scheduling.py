"""What a scheduler reads from the commands, and what a person sees."""

import json
import re
import shutil
import subprocess
import sys
import threading
import tomllib

import duckdb
import pytest
from jobs import EXAMPLES, cli, invoke, run, write
from released import DATA, job_file

from sqlcut.cli.app import app
from sqlcut.cli.progress import Meter
from sqlcut.db.database import Database, connect
from sqlcut.job.json_schema import job_schema

COMMANDS = [
    "run",
    "check",
    "compile",
    "init",
    "query",
    "apply",
    "macros",
    "schema",
    "approve",
    "export",
    "report",
    "publish",
    "views",
]


@pytest.fixture
def job(tmp_path):
    write(tmp_path, DATA)
    return job_file(tmp_path, "params.loss = -25")


def test_json_answers(job, tmp_path):
    options = ["--set", "scenarios.base.bad_accepted=${loss}", "--param", "loss=-5", "--format", "json"]
    options += ["--set", "alerts.allow=['repeated_ids']", "--set", "columns.id=shop"]
    assert json.loads(invoke("check", job, *options).stdout)["warnings"] == []
    done = cli("run", job, *options, cwd=tmp_path)
    answer = json.loads(done.stdout)
    assert answer["folder"] == str(tmp_path / "out" / "runs" / answer["run_id"])
    assert [(row["cutoff"], row["profit"]) for row in answer["cutoffs"]] == [(3, 45)]
    assert answer["params"] == {"loss": -5}
    assert [(w["code"], w["effect"], w["is_allowed"]) for w in answer["warnings"]] == [
        ("repeated_ids", "stops_run", True),
        ("few_accounts", "stops_approval", False),
    ]
    assert answer["allowed"] == ["repeated_ids"]
    assert re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ sqlcut: Opening", done.stderr)
    decided = json.loads(cli("apply", "accounts.parquet", "--to", "d.csv", "--format=json", cwd=tmp_path).stdout)
    assert (decided["run_id"], decided["counts"]["accept"], decided["is_approved"]) == (answer["run_id"], 6, False)


def test_what_a_c_library_prints_does_not_spoil_the_json(job, tmp_path):
    noisy = """
import ctypes, sqlcut.cli, sqlcut.book.context as context
context.Run.warn = lambda *_, **__: ctypes.CDLL(None).puts(b"A stray line")
sqlcut.cli.main()
"""
    done = subprocess.run([sys.executable, "-c", noisy, "run", job, "--format=json"], cwd=tmp_path, capture_output=True)
    assert json.loads(done.stdout)["cutoffs"]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["run", "job.toml", "--bogus"], 2, "--bogus"),
        (["check", "job.toml", "--param", "loss"], 2, "expected name=value"),
        (["apply", "accounts.parquet", "--to", "d.csv"], 2, "no published run"),
        (["run", "job.toml", "--set", "alerts.block_on=['few_accounts']"], 3, "few_accounts"),
    ],
)
def test_errors_are_json_too(job, tmp_path, arguments, code, words):
    done = invoke(*arguments, "--format", "json", cwd=tmp_path)
    error = json.loads(done.stdout)["error"]
    assert (done.returncode, error["exit_code"], words in error["message"], words in done.stderr) == (code, code, 1, 1)


def test_check_stops_on_a_wrong_figure_unless_it_is_allowed(job, tmp_path):
    shutil.copy(tmp_path / "accounts.parquet", tmp_path / "accounts_again.parquet")
    words = ["check", job, "--source", tmp_path / "accounts*.parquet", "--format=json"]
    done = invoke(*words)
    assert (done.returncode, json.loads(done.stdout)["error"]["codes"]) == (3, ["duplicate_files"])
    [warning] = json.loads(invoke(*words, "--set", "alerts.allow=['duplicate_files']").stdout)["warnings"]
    assert (warning["effect"], warning["is_allowed"]) == ("stops_run", True)


def test_quiet_keeps_the_result_and_the_warnings(job, tmp_path):
    done = invoke("run", job, "--quiet", cwd=tmp_path)
    assert "accept when risk <= 2" in done.stdout
    assert {line.partition(":")[0] for line in done.stderr.splitlines()} == {"Warning"}


def test_help_has_examples_and_exit_codes(capsys):
    text = cli("--help").stdout
    assert "Exit codes" in text and "sqlcut init loans.csv" in text
    for name in COMMANDS:
        assert re.search(rf"{name} +[A-Z]\w+ ", text), name
        app.help_print([name])
        assert f"Example: sqlcut {name}" in capsys.readouterr().out


def test_the_schema_takes_the_example_jobs_and_refuses_mistakes():
    jsonschema = pytest.importorskip("jsonschema", reason="jsonschema is not installed")
    schema = json.loads(cli("schema").stdout)
    assert schema == job_schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in EXAMPLES.glob("*.toml"):
        validator.validate(json.loads(json.dumps(tomllib.loads(path.read_text()), default=str)))
    assert validator.is_valid({"cutoffs": {"tolerance": "${t}"}, "publish": {"schema": "wh.sqlcut"}})
    for job in ({"cutofs": {}}, {"cutoffs": {"tolerance": 2}}, {"scores": {"a": {"column": "a", "higher_is": "up"}}}):
        assert not validator.is_valid(job)


def test_a_long_scan_shows_a_bar_with_a_percentage(tmp_path):
    lines, database = [], Database(connect(threads=1))
    database.execute(f"copy (from range(200000)) to '{tmp_path}/n.parquet' (row_group_size 2048)")

    def show(line):
        lines.append(line)
        if "%" in line:
            database.connection.interrupt()

    meter, limit = Meter(show), threading.Timer(60, database.connection.interrupt)
    meter.begin("Counting")
    limit.start()
    with meter.following(database), pytest.raises(duckdb.InterruptException):
        database.store("t", f"select max(md5(repeat(range::varchar, 9999))) from '{tmp_path}/n.parquet'")
    limit.cancel()
    assert any(re.fullmatch(r"Counting  \[#*-*\] \d+%", line) for line in lines)


def test_a_result_is_short_in_a_console_and_safe_in_a_notebook(tmp_path):
    result = run(tmp_path, DATA | {"shop": ["<script>", "b"] * 4}, columns={"segments": ["shop"]})
    assert result.run_id in repr(result) and len(repr(result)) < 120
    page = result._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page and "strategy_table" in page
