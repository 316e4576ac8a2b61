"""The example dbt project, run by the dbt that SQLCUT_DBT names."""

import json
import os
import shutil
import subprocess

import pytest
from jobs import EXAMPLES, one

import sqlcut


def test_dbt_builds_the_policy_and_stops_when_sqlcut_fails(tmp_path):
    if not (dbt := os.environ.get("SQLCUT_DBT")):
        pytest.skip("SQLCUT_DBT does not name a dbt with dbt-duckdb and sqlcut beside it; `make dbt` installs one")
    for name in ("dbt", "cards"):
        shutil.copytree(EXAMPLES / name, tmp_path / "examples" / name)
    project, out = tmp_path / "examples/dbt", tmp_path / "out/dbt"
    before = set(project.rglob("*"))

    def build():
        done = subprocess.run([os.path.abspath(dbt), "build"], cwd=project, capture_output=True, text=True, timeout=600)
        assert (out / "target/run_results.json").exists(), done.stdout + done.stderr
        results = json.loads((out / "target/run_results.json").read_text())["results"]
        return done, {result["unique_id"].split(".")[2]: result["status"] for result in results}

    done, statuses = build()
    assert done.returncode == 0, done.stdout
    assert (statuses["credit_policy"], statuses["policy_matches_a_recount"]) == ("success", "pass")
    assert set(project.rglob("*")) == before
    assert json.loads((out / "target/manifest.json").read_text())["metadata"]["send_anonymous_usage_stats"] is False
    by_dbt = sqlcut.Result.open(out / "sqlcut")
    direct = sqlcut.run(EXAMPLES / "cards.toml", tmp_path / "direct", report=False)
    ours, theirs = (one(run, "cutoffs", score="points", segment_by="all", is_chosen=True) for run in (by_dbt, direct))
    assert (ours["cutoff"], ours["profit"]) == (theirs["cutoff"], pytest.approx(theirs["profit"]))

    job = project / "cutoffs.toml"
    job.write_text(job.read_text().replace('"is_bad"', '"is_bda"'))
    done, statuses = build()
    assert done.returncode == 1 and "is_bda" in done.stdout
    assert (statuses["cutoffs"], statuses["credit_policy"]) == ("error", "skipped")
    assert sqlcut.Result.open(out / "sqlcut").run_id == by_dbt.run_id
