"""The commands, as a scheduler or a person runs them."""

import json
import os
import re

import duckdb
import pytest
from jobs import EXAMPLES, cli, invoke, one, rows, write
from released import job_file

import sqlcut

DATA = {"risk": [1, 2, 3, 4], "bad": [0, 0, 1, 1], "lent": [10, 20, 30, 40], "a": list("xxyy"), "b": list("xyxy")}
POLICY = "pricing = {}\nstress = {}\nconstraints.max_bad_rate = 0.1\n"


def test_run_without_a_job_file(tmp_path):
    options = "--score risk --higher-is riskier --bad bad --good-accepted 5 --bad-accepted -0.5*lent --segment a b"
    done = cli("run", write(tmp_path, DATA), *options.split(), "--no-report", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "accept when risk <= 2" in done.stdout
    assert "10.00, against -25.00 for accept-all" in done.stdout
    assert "Warning:" in done.stderr
    result = sqlcut.Result.open(tmp_path / "out")
    assert {row["segment_by"] for row in rows(result, "cutoffs", scenario="base")} == {"all", "a", "b"}
    done = invoke("query", "select profit from cutoffs where segment = 'all'", "--format", "json", cwd=tmp_path)
    assert json.loads(done.stdout) == [{"profit": 10}]


def test_run_a_job_file_with_another_source_and_overrides(tmp_path):
    settings = ["--set", "cutoffs.methods=['max_ks']", "--set", "columns.segments=[]", "--set", "name=renamed"]
    source = EXAMPLES / "cards" / "opened_year=2021"
    arguments = ["--source", source, *settings, "--set", "columns.holdout=account_id % 2 = 0", "--no-report"]
    done = invoke("run", EXAMPLES / "cards.toml", *arguments, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for words in ("Rule", "Accepts", "today's cut-off of 590", "Near-optimal", "How sure", "Holdout"):
        assert words in done.stdout
    result = sqlcut.Result.open(tmp_path / "out")
    assert one(result, "cutoffs", score="points", method="max_ks")["job"] == "renamed"
    assert result.manifest["source_rows"] < 20_000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "data.parquet", "--score", "risk"], "--higher-is"),
        (["run", "job.toml", "--score", "risk"], "--score is for a run without a job file"),
        (["run", "job.toml", "--set", "tolerance"], "expected key=value"),
        (["run", "job.toml", "--bogus"], "--bogus"),
        (["run", "absent.parquet", "--score", "r", "--higher-is", "better", "--bad", "b"], "absent.parquet"),
        (["query", "select 1"], "no published run"),
    ],
)
def test_a_mistake_exits_2_without_a_traceback(tmp_path, arguments, words):
    done = invoke(*arguments, cwd=tmp_path)
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (2, True, False), done.stderr


def test_check_passes_a_good_job_and_writes_nothing(tmp_path):
    done = cli("check", EXAMPLES / "cards_policy.toml", cwd=tmp_path)
    assert (done.returncode, "no faults" in done.stdout, list(tmp_path.iterdir())) == (0, True, [])


def test_compiled_sql_runs_by_itself_and_finds_the_same_cutoffs(tmp_path):
    done = cli("compile", EXAMPLES / "cards.toml")
    result = sqlcut.run(EXAMPLES / "cards.toml", tmp_path, report=False, settings={"cutoffs.methods": ["max_profit"]})
    with duckdb.connect() as connection:
        connection.execute(done.stdout)
        found = connection.execute("select score, segment, cutoff from best_cutoffs").fetchall()
    assert sorted(found) == sorted(
        (r["score"], r["segment"], r["cutoff"]) for r in rows(result, "cutoffs", is_chosen=True)
    )


def compiled(folder, sections=""):
    """A job on a few accounts, its script, and the files in that, in order."""
    write(folder, DATA)
    job = job_file(folder, sections)
    script = invoke("compile", job).stdout
    return job, script, re.findall(r"^-- sql/(.+)\.sql$", script, re.MULTILINE)


def test_compile_prints_each_table_of_a_run_and_the_rescans_in_order(tmp_path):
    job, script, printed = compiled(tmp_path, POLICY + 'columns.segments = ["a"]\ncolumns.period = "b"')
    published = sqlcut.run(job, tmp_path / "out").tables
    assert {path.removeprefix("marts/") for path in printed if path.startswith("marts/")} == set(published)
    assert {path.rpartition("/")[2] for path in printed} >= {"split_rows", "finer_score_bins", "totals_reconcile"}
    assert printed.index("reduce/buckets") < printed.index("intermediate/bins/running") < printed.index("marts/stress")
    duckdb.connect().execute(script)


def test_the_script_of_a_job_with_every_policy_table_runs():
    done = invoke("compile", EXAMPLES / "cards_policy.toml")
    assert "marts/model_value" in done.stdout
    duckdb.connect().execute(done.stdout)


def test_the_tables_of_a_policy_cost_no_scan_of_their_own(tmp_path):
    second = 'scores.other = { column = "lent", higher_is = "riskier"%s }\n'
    plain, policy = (compiled(tmp_path, text)[2] for text in (second % "", second % ", current_cutoff = 20" + POLICY))
    assert {"marts/pricing", "marts/stress", "marts/swap_sets"} <= set(policy) - set(plain)
    scans = [[path for path in printed if path.startswith("reduce/")] for printed in (plain, policy)]
    assert scans[0] == scans[1] != []


def test_init_writes_a_job_that_asks_for_the_direction(tmp_path):
    write(tmp_path, {"score": list(range(100)), "defaulted": [1, 0] * 50})
    assert cli("init", "accounts.parquet", "--to", "job.toml", cwd=tmp_path).returncode == 0
    done = invoke("check", "job.toml", cwd=tmp_path)
    assert (done.returncode, "higher_is is missing" in done.stderr) == (2, True)
    assert invoke("init", "accounts.parquet", "--to", "job.toml", cwd=tmp_path).returncode == 2


def test_an_ascii_locale_does_not_stop_the_output(tmp_path):
    source = write(tmp_path, DATA | {"a": ["Reë", "Reë", "皑", "皑"]})
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONIOENCODING": "ascii"}, "encoding": "utf-8"}
    done = cli(
        "run",
        source,
        *["--score", "risk", "--higher-is", "riskier", "--bad", "bad", "--segment", "a", "--no-report"],
        *["--set", "output.min_group=1"],
        **options,
    )
    assert (done.returncode, "Reë" in done.stdout) == (0, True)
    assert "皑" in cli("query", "select segment from cutoffs", "--format", "csv", **options).stdout


def test_a_missing_option_leads_to_its_commands_help(tmp_path):
    done = invoke("approve", "--by", "Committee", cwd=tmp_path)
    assert done.returncode == 2
    assert re.search(r"(?s)--why.*See: sqlcut approve --help", done.stderr)
