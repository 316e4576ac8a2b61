"""Whatever a job file holds, a run ends with a result or with a message."""

import copy
import datetime
import os
import random
import subprocess
import sys
import tomllib

import duckdb
import pytest
from jobs import EXAMPLES

import sqlcut
from sqlcut.job.loading import job_from_options, load_job

JOBS = ["cards", "cards_policy", "cards_strategy", "cards_models", "loans_rules"]
DROPPED = object()
VALUES = [
    *(DROPPED, "", " ", [], {}, [""], [[]], [{}], [1, "a"], {"a": {}}, {"": 1}, True, datetime.date(2020, 1, 1)),
    *(
        0,
        -1,
        2,
        0.5,
        1e308,
        10**400,
        float("nan"),
        "x",
        "null",
        "'a'",
        "1",
        "0",
        "true",
        "1/0",
        "(",
        "*",
        "a\0b",
        "[1]",
    ),
]
RUNS = int(os.environ.get("SQLCUT_MUTATED_RUNS", "3"))


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The example jobs, on few enough rows to be quick."""
    folder, jobs = tmp_path_factory.mktemp("examples"), {}
    for name in JOBS:
        job = jobs[name] = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
        path = EXAMPLES / job["source"]["path"].replace("cards", "cards/*/*.parquet")
        job["source"]["path"] = str(folder / f"{name}.parquet")
        duckdb.execute(f"copy (from '{path}' order by hash(#1) limit 1500) to '{job['source']['path']}'")
    jobs["loans_rules"]["rules"] |= {"splits": 1, "steps": 10, "folds": 2, "bandwidths": [0.1], "shrinkages": [1]}
    return jobs


def places(value, path=()):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield (*path, key)
        yield from places(item, (*path, key))


def mutated(job, changes):
    job = copy.deepcopy(job)
    # From the end, so that dropping an item moves none that is still to be changed.
    for path, value in reversed(changes):
        holder = job
        for step in path[:-1]:
            holder = holder[step]
        if value is DROPPED:
            del holder[path[-1]]
        else:
            holder[path[-1]] = copy.deepcopy(value)
    return job


def some_changes(job, generator, most):
    paths = list(places(job))
    chosen = sorted(generator.sample(range(len(paths)), generator.randint(1, most)))
    return [(paths[at], generator.choice(VALUES)) for at in chosen]


def is_valid(job):
    try:
        return not load_job(job, {}).faults
    except sqlcut.InputError:
        return False


@pytest.mark.parametrize("name", JOBS)
def test_every_mistyped_key_is_read_or_refused(examples, name):
    job, generator = examples[name], random.Random(name)
    singles = [[(path, value)] for path in places(job) for value in VALUES]
    several = [some_changes(job, generator, 6) for _ in range(300)]
    assert {is_valid(mutated(job, changes)) for changes in [*singles, *several]} == {True, False}


@pytest.mark.parametrize("name", JOBS)
def test_a_mistyped_job_exits_with_0_2_or_3(examples, tmp_path, monkeypatch, name):
    """Half of the jobs pass the schema, so that they get as far as the data."""
    monkeypatch.chdir(tmp_path)
    generator, failures = random.Random(name), []
    for number in range(2 * RUNS):
        changes = some_changes(examples[name], generator, 2)
        while number % 2 and not is_valid(mutated(examples[name], changes)):
            changes = some_changes(examples[name], generator, 1)
        try:
            sqlcut.run(mutated(examples[name], changes), report=False)
        except Exception as error:
            if getattr(error, "exit_code", 1) == 1:
                failures.append((changes, repr(error)))
    assert failures == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"columns.profit": "if(account_id % 99 = 0, 1.7e308, margin_12m)"}, "columns.profit reaches a size of 1.7e"),
        ({"cutoffs.bandwidth": 1e308}, "cutoffs.bandwidth is 1e"),
        ({"compare.pool_size": 10**30}, "compare.pool_size is too large"),
    ],
)
def test_a_number_too_large_to_compute_with_is_named(examples, tmp_path, settings, words):
    with pytest.raises(sqlcut.InputError, match=words):
        sqlcut.run(examples["cards"], tmp_path, settings=settings, report=False)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (r'path = "C:\Users\x"', "backslash"),
        (r'path = "C:\data\"', "backslash"),
        (r'path = "data\new.csv"', r"holds \\n, .* backslash"),
        ("path = \u201cloans.csv\u201d", "curly quotes"),
        ('path = "loans.csv\u201d', "curly quotes"),
        (r'encoding = "a\u0000"', "control character"),
        ("csv = False", "lower case"),
        ("max_excluded_share = 0,5", "with a point"),
        ("path = loans.csv", "go in quotes"),
        ("[source]", "twice"),
        ("header_row = " + "9" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[:30],
)
def test_a_slip_of_typing_is_named(tmp_path, line, cause):
    (tmp_path / "job.toml").write_text(f"[source]\n{line}\n", encoding="utf-8-sig", newline="\r\n")
    with pytest.raises(sqlcut.InputError, match=cause):
        load_job(tmp_path / "job.toml", {})


@pytest.mark.parametrize("given", ["job.toml", "job.toml.txt"])
def test_a_job_that_notepad_saved_as_text_is_named(tmp_path, given):
    (tmp_path / "job.toml.txt").touch()
    with pytest.raises(sqlcut.InputError, match=r"saved as .*job\.toml\.txt, .* Rename it to job\.toml\."):
        load_job(job_from_options(str(tmp_path / given)), {})


@pytest.mark.parametrize("wants_traceback", ["", "1"])
def test_an_unforeseen_error_is_one_line(wants_traceback):
    script = "import sqlcut.analyst.macros as m, sqlcut.cli as c; m.macros_sql = lambda _: 1 / 0; c.main()"
    environment = os.environ | {"SQLCUT_TRACEBACK": wants_traceback}
    done = subprocess.run([sys.executable, "-c", script, "macros"], capture_output=True, text=True, env=environment)
    assert done.returncode == 1 and "ZeroDivisionError" in done.stderr
    if wants_traceback:
        assert done.stderr.startswith("Traceback")
    else:
        assert done.stderr.count("\n") == 1 and "SQLCUT_TRACEBACK=1" in done.stderr
