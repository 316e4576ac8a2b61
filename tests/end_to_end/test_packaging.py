"""The package works when it is installed, away from this checkout."""

import os
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import duckdb
import pytest
from jobs import EXAMPLES

import sqlcut
from sqlcut.job.extras import PACKAGES

ROOT = Path(__file__).parents[2]


def call(*arguments, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_a_job_from_another_folder(tmp_path, origin):
    if origin == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
        [requirement] = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    site = tmp_path / "site"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-compile",
        "--no-build-isolation",
        "--target",
        site,
        requirement,
    )
    # -S skips the .pth file that points at the checkout; the dependencies come from this environment.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")])}
    python = (sys.executable, "-S")
    assert str(site) in call(
        *python, "-c", "import sqlcut.db.templates as t; print(t.SQL_ROOT)", cwd=tmp_path, env=environment
    )
    # Drawing is most of the time, and both origins are built alike, so the report's files are tried once.
    words = ["run", EXAMPLES / "cards.toml", *["--no-report"] * (origin == "git")]
    summary = call(*python, site / "bin" / "sqlcut", *words, cwd=tmp_path, env=environment)
    assert "accept when points >=" in summary
    assert (tmp_path / "out" / "current" / "report.html").exists() == (origin == "wheel")
    assert (site / "sqlcut" / "report" / "assets" / "page.html").exists()


def test_the_install_hints_name_what_the_extras_hold():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert {name: extras[name] for name in PACKAGES} == PACKAGES


def test_every_public_name_resolves():
    assert all(getattr(sqlcut, name) for name in sqlcut.__all__)
    assert not hasattr(sqlcut, "Plan")


def test_a_plain_job_imports_nothing_heavy(tmp_path):
    """A score that is declared a probability is tested for calibration, which needs scipy."""
    settings = "{'cutoffs.methods': ['max_profit'], 'scores.pd': {'column': 'pd', 'higher_is': 'riskier'}}"
    script = f"import sqlcut, sys; sqlcut.run(sys.argv[1], report=False, settings={settings}); print(*sys.modules)"
    loaded = call(sys.executable, "-c", script, EXAMPLES / "cards.toml", cwd=tmp_path).split()
    # DuckDB 1 itself imports pandas, if it is installed, to look at numpy arrays; pandas then imports pyarrow.
    by_duckdb = {"pandas", "pyarrow"} if duckdb.__version__.startswith("1.") else set()
    assert {"scipy", "pandas", "pyarrow", "polars", "altair"} & set(loaded) <= by_duckdb


def test_the_first_scan_does_not_wait_for_numpy(tmp_path):
    script = "import sys, sqlcut.pipeline.running; print(*sys.modules)"
    assert "numpy" not in call(sys.executable, "-c", script, cwd=tmp_path).split()


def test_the_example_warehouse_is_small():
    assert sum(path.stat().st_size for path in EXAMPLES.rglob("*") if path.is_file()) < 3_000_000
