"""[publish], to a DuckDB file, and to Postgres and S3 servers on loopback."""

import contextlib
import http.server
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
import uuid
from pathlib import Path

import duckdb
import polars as pl
import pytest
from analyst_support import queried
from jobs import cli, command, job_for
from released import DATA, approve, approve_as_release_2, job_file, killed, renamed, restate, strict

import sqlcut
from sqlcut.analyst.in_force import run_in_force
from sqlcut.analyst.reaching import reached
from sqlcut.cli.inspection import findings
from sqlcut.job.loading import load_job
from sqlcut.outputs import targets
from sqlcut.outputs.folder import read_log
from sqlcut.outputs.targets import bucket, check_targets, schema
from sqlcut.outputs.targets.upload import Upload
from sqlcut.pipeline import releasing

KEY, SECRET = "dummy-key-id", "dummy-secret-key"


class Warehouse:
    """A schema in a database, read as a dashboard does."""

    dying = "sqlcut.outputs.targets.schema:_Schema._fit"

    def __init__(self, attach, ask):
        self.name, self._ask = f"s{uuid.uuid4().hex}", ask
        self.publish = {"setup": [attach], "schema": f"wh.{self.name}"}

    def ask(self, sql):
        return self._ask(sql.replace("@", f"{self.name}."))

    def whole_run(self, pointer="current"):
        """The run that a pointer shows, if each table is there in full. These runs have one warning and four bands."""
        tables = ("cutoffs", "strategy_table", "warnings")
        rows = self.ask(" union all ".join(f"select '{name}', run_id from @{pointer}_{name}" for name in tables))
        assert [sum(name == table for name, _ in rows) for table in tables] in ([1, 4, 1], [0, 0, 0])
        [run_id] = {run_id for _, run_id in rows} or [None]
        return run_id

    def runs(self):
        return [run_id for (run_id,) in self.ask("select run_id from @cutoffs order by run_id")]

    def approvals(self):
        return self.ask("select job, despite from @approvals order by approved_at")


class Prefix:
    dying = "sqlcut.outputs.targets.bucket:Bucket.put"

    def __init__(self, client):
        self.client, self.name = client, uuid.uuid4().hex
        self.publish = {"to": f"s3://bank/{self.name}"}

    def read(self, key):
        with contextlib.suppress(self.client.exceptions.NoSuchKey):
            return self.client.get_object(Bucket="bank", Key=f"{self.name}/{key}")["Body"].read()

    def keys(self):
        listed = self.client.list_objects_v2(Bucket="bank", Prefix=self.name).get("Contents", [])
        return [entry["Key"].partition("/")[2] for entry in listed]

    def whole_run(self, pointer="current"):
        if not (found := self.read(f"{pointer}.json")):
            return None
        run_id = json.loads(found)["run_id"]
        files = json.loads(self.read(f"runs/{run_id}/manifest.json"))["files"]
        assert {f"runs/{run_id}/{name}" for name in files} <= set(self.keys())
        return run_id

    def runs(self):
        return [key.split("/")[1] for key in self.keys() if key.endswith("manifest.json")]

    def approvals(self):
        log = json.loads(self.read("approved.json") or "{}").get("approvals", [])
        return [(entry["job"], entry.get("despite")) for entry in log]


@pytest.fixture(scope="module")
def endpoint():
    moto = pytest.importorskip("moto.server", reason="moto is not installed")
    server = moto.ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def s3(endpoint, monkeypatch, tmp_path):
    import boto3

    for name in [name for name in os.environ if name.startswith("AWS_") or name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    files = dict.fromkeys(("CONFIG_FILE", "SHARED_CREDENTIALS_FILE"), str(tmp_path / "absent"))
    keys = {"ACCESS_KEY_ID": KEY, "SECRET_ACCESS_KEY": SECRET}
    for name, value in {"EC2_METADATA_DISABLED": "true", "ENDPOINT_URL": endpoint, **keys, **files}.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setattr(bucket, "_ATTEMPTS", 1)
    client = boto3.session.Session().client("s3", endpoint_url=endpoint, region_name="us-east-1")
    client.create_bucket(Bucket="bank")
    return Prefix(client)


@pytest.fixture
def duck(tmp_path):
    def ask(sql):
        with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
            return connection.execute(sql).fetchall()

    return Warehouse(f"attach '{tmp_path}/warehouse.duckdb' as wh", ask)


@pytest.fixture
def pg(postgres):
    return Warehouse(f"attach '{postgres.dsn()}' as wh (type postgres)", postgres.execute)


@pytest.fixture
def target(request):
    return request.getfixturevalue(request.param)


def send(run, publish):
    job = load_job(job_for(name=run.job, publish=publish), {})
    sent = releasing.publish(run.path.parents[1], run.run_id, job)
    if sent.failure:
        raise sent.failure
    return sent.whereabouts.sendings[0].receipt


def job_of(folder, publish):
    return job_file(folder, "".join(f"publish.{key} = {json.dumps(value)}\n" for key, value in publish.items()))


def on(*targets):
    return pytest.mark.parametrize("target", targets, indirect=True)


@on("duck", "pg", "s3")
def test_runs_and_approvals_arrive_and_none_twice(target, runs, tmp_path):
    first, second = runs
    third = strict(tmp_path, publish=target.publish)
    assert (target.whole_run(), target.whole_run("approved")) == (third.run_id, None)
    assert [send(first, target.publish).was_there for _ in range(2)] == [False, True]
    assert (target.whole_run(), target.runs()) == (third.run_id, [first.run_id, third.run_id])

    job = load_job(job_for(publish=target.publish), {})
    for run in (second, first):
        assert not approve(run, "O'Brien", "$$; --", job).sent.failure
        assert (target.whole_run(), target.whole_run("approved")) == (third.run_id, run.run_id)
    assert target.runs() == [first.run_id, second.run_id, third.run_id]

    # The run itself records an address on S3, and not how to attach a database.
    warned = any("sqlcut publish" in warning for warning in approve(third).warnings)
    assert (warned, target.whole_run("approved")) == (
        (False, third.run_id) if "to" in target.publish else (True, first.run_id)
    )
    assert send(third, target.publish).approved == target.whole_run("approved") == third.run_id
    stored = b"".join(path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file())
    assert b"dummy-" not in stored


@on("duck", "pg", "s3")
def test_a_target_holds_one_job(target, two_jobs):
    first, cards = two_jobs
    approve(cards)
    send(first, target.publish)
    assert (target.runs(), target.approvals(), target.whole_run("approved")) == ([first.run_id], [], None)
    approve(first), approve(cards)
    send(first, target.publish)
    with pytest.raises(sqlcut.InputError, match=r"holds the job job.*Give cards a schema or prefix of its own"):
        send(cards, target.publish)
    assert (target.runs(), target.approvals()) == ([first.run_id], [("job", "few_accounts")])
    assert target.whole_run() == target.whole_run("approved") == first.run_id


@on("duck", "pg", "s3")
def test_a_target_into_which_release_2_sent_another_jobs_approval(target, runs, tmp_path, monkeypatch):
    cards, own = renamed(runs[0], "cards"), runs[1]
    approve_as_release_2(own), approve_as_release_2(cards)
    with monkeypatch.context() as patch:
        patch.setattr(targets, "_upload", lambda out, run: Upload(run, [cards, own], read_log(out)))
        patch.setattr(Upload, "refuse_other_job", lambda *arguments: None)
        send(own, target.publish)
    if address := target.publish.get("to"):
        with reached(address, lambda file, role: True) as folder:
            assert [run_in_force(folder, run.job).run.run_id for run in (cards, own)] == [cards.run_id, own.run_id]
            with pytest.raises(sqlcut.InputError, match="--job NAME"):
                run_in_force(folder)
    else:
        target.ask("alter table @approvals drop column despite; alter table @runs drop column allowed")

    with pytest.raises(sqlcut.InputError, match=r"is of the job cards, not job.*sqlcut approve"):
        send(own, target.publish)
    approve(own)
    assert send(own, target.publish).approved == target.whole_run("approved") == own.run_id
    assert target.approvals() == [("job", None), ("cards", None), ("job", "few_accounts")]
    if address:
        with reached(address, lambda file, role: True) as folder:
            assert run_in_force(folder).run.run_id == own.run_id


@on("duck", "pg")
def test_every_row_arrives_and_new_columns_and_tables_are_added(target, runs, wide):
    first, _ = runs
    first.table("cutoffs").drop("optimism").write_parquet(first.file("cutoffs"))
    send(first, target.publish)
    send(wide, target.publish)
    for name in wide.tables:
        columns = ", ".join(f'"{column}"' for column in wide.table(name).columns)
        seen = target.ask(f"select {columns} from @current_{name}")
        assert sorted(seen, key=str) == sorted(wide.table(name).rows(), key=str), name
    assert target.ask(f"select cutoff, optimism from @cutoffs where run_id = '{first.run_id}'") == [(2, None)]


@on("duck", "pg", "s3")
def test_a_reader_never_sees_part_of_a_run_while_senders_are_killed(target, runs, tmp_path):
    first, second = runs
    send(first, target.publish)
    stop, seen, errors = threading.Event(), set(), []

    def poll():
        while not stop.wait(0.05):
            try:
                seen.add(target.whole_run())
            except Exception as error:
                errors.append(error)

    # A DuckDB file has one process at a time, so it is read between the kills only.
    is_shared = "warehouse.duckdb" not in str(target.publish)
    reader = threading.Thread(target=poll if is_shared else None)
    reader.start()
    try:
        for call in (4, len(second.tables) + 1):
            killed(target.dying, call, "publish", job_of(tmp_path, target.publish), "--out", tmp_path / "out")
            assert (target.whole_run(), target.runs()) == (first.run_id, [first.run_id])
        send(second, target.publish)
    finally:
        stop.set()
        reader.join()
    assert (errors, bool(seen), seen <= {first.run_id, second.run_id}) == ([], is_shared, True)
    assert (target.whole_run(), target.runs()) == (second.run_id, [first.run_id, second.run_id])


def before_call(monkeypatch, owner, name, number, action):
    original, calls = getattr(owner, name), []

    def counted(*arguments):
        calls.append(1)
        if len(calls) == number:
            action()
        return original(*arguments)

    monkeypatch.setattr(owner, name, counted)


@pytest.mark.parametrize(("step", "call"), [("_fit", 5), ("Receipt", 1)], ids=["inserting", "committing"])
def test_postgres_dies_in_the_middle(pg, postgres, runs, monkeypatch, step, call):
    send(runs[0], pg.publish)
    before_call(monkeypatch, schema._Schema if step == "_fit" else schema, step, call, postgres.kill)
    with pytest.raises(sqlcut.SqlcutError, match=r"(?s)stopped answering.*whole.*switched.*sqlcut publish") as caught:
        send(runs[1], pg.publish)
    assert "dummy-" not in str(caught.value)
    postgres.start()
    assert (pg.whole_run(), pg.runs()) == (runs[0].run_id, [runs[0].run_id])
    assert send(runs[1], pg.publish).current == pg.whole_run() == runs[1].run_id


def test_s3_dies_in_the_middle(s3, runs, monkeypatch):
    from moto.server import ThreadedMotoServer

    send(runs[0], s3.publish)
    doomed = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)  # Servers in one process share their buckets.
    doomed.start()
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{doomed.get_host_and_port()[1]}")
    before_call(monkeypatch, bucket.Bucket, "put", 4, lambda: (doomed.stop(), doomed._server.server_close()))
    with pytest.raises(sqlcut.SqlcutError, match="stopped answering"):
        send(runs[1], s3.publish)
    assert (s3.whole_run(), s3.runs()) == (runs[0].run_id, [runs[0].run_id])


def test_refused_postgres_credentials_are_not_shown(postgres, runs, tmp_path):
    for login in (postgres.dsn("wrong-word"), f"postgresql://lender:wrong-word@127.0.0.1:{postgres.port}/postgres"):
        with pytest.raises(sqlcut.InputError, match="credentials were refused") as caught:
            send(runs[0], {"setup": [f"attach '{login}' as wh (type postgres)"], "schema": "wh.sqlcut"})
        assert "wrong-word" not in str(caught.value)


def test_a_locked_postgres_table_is_waited_for_and_then_named(pg, postgres, runs, monkeypatch):
    send(runs[0], pg.publish)
    monkeypatch.setattr(schema, "LOCK_WAIT", "50ms")
    with postgres.connect() as connection, connection.transaction():
        connection.execute(f"lock table {pg.name}.warnings")
        with pytest.raises(sqlcut.SqlcutError, match="locked by another"):
            send(runs[1], pg.publish)
    assert pg.runs() == [runs[0].run_id]


def test_sigterm_while_a_target_waits_says_where_each_stands(pg, s3, postgres, runs, tmp_path):
    send(runs[0], pg.publish)
    words = command("run", job_of(tmp_path, pg.publish | s3.publish), "--format=json", "--out", tmp_path / "out")
    waiting = "select 1 from pg_stat_activity where wait_event_type = 'Lock'"
    with postgres.connect() as connection, connection.transaction():
        connection.execute(f"lock table {pg.name}.warnings")
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            while not postgres.execute(waiting):
                assert process.poll() is None
                time.sleep(0.05)
            process.send_signal(signal.SIGTERM)
            printed, errors = process.communicate()
        assert postgres.execute(waiting), "It must not have waited until the server gave up."
    answer, run_id = json.loads(printed), sqlcut.Result.open(tmp_path / "out").run_id
    assert (process.returncode, answer["run_id"], answer["is_published"]) == (1, run_id, True)
    assert answer["targets"] == [
        {"target": s3.publish["to"], "state": "sent"},
        {"target": pg.publish["schema"], "state": "not_sent"},
    ]
    assert (s3.whole_run(), pg.whole_run()) == (run_id, runs[0].run_id)
    assert f"has run {run_id}, whole. There, it is current" in errors and "Nothing" not in errors


def test_a_delivery_that_is_interrupted_never_commits_later(duck, runs, monkeypatch, request):
    # A shell starts its background jobs with SIGINT ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    send(runs[0], duck.publish)
    released, senders = threading.Event(), []

    def interrupt():
        senders.append(threading.current_thread())
        signal.raise_signal(signal.SIGINT)
        released.wait(60)

    before_call(monkeypatch, schema._Schema, "_fit", 1, interrupt)
    with pytest.raises(KeyboardInterrupt):
        send(runs[1], duck.publish)
    released.set()
    senders[0].join()
    assert duck.runs() == [runs[0].run_id]


def test_a_pooled_connection_to_postgres_sees_each_run(pg, postgres, runs):
    sqlalchemy = pytest.importorskip("sqlalchemy", reason="SQLAlchemy is not installed")
    engine, seen = sqlalchemy.create_engine(postgres.url(), pool_size=1), []
    for run in runs:
        send(run, pg.publish)
        with engine.connect() as connection:
            seen.append(connection.execute(sqlalchemy.text(f"select cutoff from {pg.name}.current_cutoffs")).scalar())
    engine.dispose()
    assert seen == [2, 3]


def test_refused_s3_credentials_and_a_missing_bucket(s3, runs, monkeypatch):
    with pytest.raises(sqlcut.InputError, match="no such bucket"):
        send(runs[0], {"to": "s3://absent/x"})
    monkeypatch.setattr("moto.settings.INITIAL_NO_AUTH_ACTION_COUNT", 0)
    with pytest.raises(sqlcut.InputError, match="credentials were refused") as caught:
        send(runs[0], s3.publish)
    assert "dummy-" not in str(caught.value)


def test_a_locked_duckdb_file_fails_the_command_and_keeps_the_run(runs, tmp_path):
    job = job_of(tmp_path, {"setup": ["attach 'wh.duckdb' as wh"], "schema": "wh.main"})
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    with duckdb.connect(tmp_path / "wh.duckdb"):
        done = cli("run", job, "--format", "json", cwd=elsewhere)
    answer = json.loads(done.stdout)
    assert (done.returncode, "locked by another" in answer["error"]["message"]) == (1, True)
    assert f"has run {answer['run_id']}, whole" in answer["error"]["message"]
    assert answer["run_id"] == sqlcut.Result.open(elsewhere / "out").run_id
    assert f"wh.main now has run {answer['run_id']}" in cli("publish", job, cwd=elsewhere).stdout


@on("duck", "pg")
@pytest.mark.parametrize(
    ("name", "making"),
    [
        ("warnings", "table @warnings as select 1 as mine"),
        ("runs", "table @runs as select 'r' as run_id, 'j' as job, 'e' as engine"),
        ("cutoffs", """table @"Cutoffs" as select 'r' as run_id, 'j' as job, 1 as cutoff"""),
        ("approved_cutoffs", "view @approved_cutoffs as select 'r' as run_id, 'j' as job, 1 as cutoff"),
    ],
)
def test_a_users_own_tables_and_views_are_never_written_to(target, runs, name, making):
    target.ask(f"create schema {target.name}; create {making}")
    listed = f"select table_name, column_name from information_schema.columns where table_schema = '{target.name}'"
    before = set(target.ask(listed))
    with pytest.raises(sqlcut.InputError, match=f"{name} there is not sqlcut's"):
        send(runs[0], target.publish)
    assert set(target.ask(listed)) == before


@on("duck", "pg")
@pytest.mark.parametrize(
    "making",
    [
        "drop table @warnings cascade; create table @warnings as select run_id, job, 1 as mine from @runs",
        "drop view @current_cutoffs; create view @current_cutoffs as select * from @cutoffs where is_chosen",
    ],
)
def test_nor_are_those_that_a_user_made_beside_sqlcuts(target, runs, making):
    runs[0].table("cutoffs").drop("optimism").write_parquet(runs[0].file("cutoffs"))
    send(runs[0], target.publish)
    target.ask(making)
    with pytest.raises(sqlcut.InputError, match="there is not sqlcut's"):
        send(runs[1], target.publish)
    assert target.runs() == [runs[0].run_id]


def test_no_run_is_pruned_while_a_target_fails(runs, tmp_path):
    with pytest.raises(sqlcut.SqlcutError, match="statement 1 failed"):
        strict(tmp_path, output={"keep_runs": 1}, publish={"setup": ["from absent"], "schema": "wh.x"})
    assert all(run.path.is_dir() for run in runs)


@pytest.mark.parametrize(
    ("publish", "words"),
    [
        ({}, "give to ="),
        ({"to": "s3://id:hunter2@bank/x"}, "no keys"),
        ({"setup": ["select 'hunter2'"], "schema": "sqlcut"}, "wh.sqlcut"),
        ({"setup": "select 'hunter2'", "schema": "wh.x"}, "publish.setup should be a list"),
        ({"to": "s3://bank", "setup": ["create secret (type s3, secret 'hunter2')"]}, "AWS_"),
        ({"setup": ["attach ':memory:' as wh"], "schema": "wh.x"}, "attaches no stored database"),
        ({"setup": ["attach hunter2 hunter2"], "schema": "wh.x"}, "statement 1 failed: it has a syntax error"),
    ],
)
def test_a_bad_section_is_refused_without_its_secrets(runs, publish, words):
    with pytest.raises(sqlcut.InputError, match=words) as caught:
        releasing.publish(runs[0].path.parents[1], None, releasing.job_in(job_for(publish=publish), {}, {}))
        send(runs[0], publish)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("publish", "words"),
    [
        ({"setup": ["attach '' as wh (type postgres)"], "schema": "wh.x"}, "duckdb-extension-postgres-scanner"),
        ({"to": "s3://bank/x"}, "needs the extra `s3`"),
    ],
)
def test_a_missing_part_is_refused_at_the_start(runs, tmp_path, monkeypatch, publish, words):
    monkeypatch.setattr(schema.extensions, "load", lambda *arguments: False)
    monkeypatch.setitem(sys.modules, "botocore", None)
    assert_refused_at_the_start(runs, publish, words)
    with pytest.raises(sqlcut.InputError, match=words):
        send(runs[0], publish)
    with pytest.raises(sqlcut.InputError, match=words):
        approve(runs[0], job=load_job(job_for(publish=publish), {}))
    assert read_log(tmp_path / "out") == []


def assert_refused_at_the_start(runs, publish, words):
    job = job_of(runs[0].path.parents[2], publish)
    for command_of in (lambda: findings(job, {}, {}), lambda: sqlcut.run(job, job.parent / "out")):
        with pytest.raises(sqlcut.InputError, match=words):
            command_of()
    assert sorted(runs[0].path.parent.iterdir()) == [run.path for run in runs]


def test_a_name_that_postgres_would_cut_is_refused(pg, duck, runs):
    too_long = {"schema": "wh." + "é" * 35}
    assert_refused_at_the_start(runs, pg.publish | too_long, "has 70 bytes, and Postgres would cut it to 63")
    for publish in (pg.publish | {"schema": "wh." + "n" * 63}, duck.publish | too_long):
        check_targets(load_job(job_for(publish=publish), {}).job.publish)
        assert [send(runs[0], publish).was_there for _ in range(2)] == [False, True]


def with_segment(run, label):
    segment = {"segment_by": pl.lit("shop"), "segment": pl.lit(label)}
    run.table("cutoffs").with_columns(**segment).write_parquet(run.file("cutoffs"))
    return run


def test_a_postgres_database_in_another_encoding(postgres, runs):
    postgres.execute("create database western encoding 'WIN1252' template template0")
    publish = {"setup": [f"attach '{postgres.dsn(database='western')}' as wh (type postgres)"], "schema": "wh.crédit"}
    first, second = (renamed(run, "prêts") for run in runs)
    approve(first, by="Zoë")
    with_segment(first, "Zürich €")
    assert [send(first, publish).was_there for _ in range(2)] == [False, True]
    with pytest.raises(sqlcut.InputError, match=r"in WIN1252, which cannot hold the character Ł in cutoffs\.segment"):
        send(with_segment(second, "Łódź"), publish)
    with postgres.connect("western") as connection:
        sql = "select c.job, segment, approved_by from crédit.current_cutoffs as c, crédit.approvals"
        assert connection.execute(sql).fetchall() == [("prêts", "Zürich €", "Zoë")]


def test_a_nul_is_refused_by_its_column(pg, runs):
    with pytest.raises(sqlcut.InputError, match=r"cutoffs\.segment, from the segment column shop, holds a NUL"):
        send(with_segment(runs[0], "a\0b"), pg.publish)


@on("duck", "pg")
def test_what_was_dropped_from_a_target_is_restored(target, runs):
    approve(runs[0])
    send(runs[1], target.publish)
    target.ask("drop view @current_cutoffs; drop view @approved_cutoffs; drop table @strategy_table cascade")
    assert send(runs[1], target.publish).was_there
    assert (target.whole_run(), target.whole_run("approved")) == (runs[1].run_id, runs[0].run_id)


def test_the_recipes_role_reads_a_table_that_a_later_run_adds(pg, postgres, runs):
    recipes = (Path(__file__).parents[2] / "docs" / "how-to" / "recipes.md").read_text()
    [grants] = re.findall(r"```sql\n(grant .*?)```", recipes, re.DOTALL)
    tables = runs[0].manifest["tables"]
    send(restate(runs[0], tables={name: tables[name] for name in tables if name != "strategy_table"}), pg.publish)
    postgres.execute(f"create role bi; {grants.replace('schema sqlcut', f'schema {pg.name}')}")
    send(runs[1], pg.publish)
    with postgres.connect() as connection:
        connection.execute("set role bi")
        for name, count in {"cutoffs": 2, "strategy_table": 4, "current_strategy_table": 4}.items():
            assert connection.execute(f"select count(*) from {pg.name}.{name}").fetchall() == [(count,)]


@pytest.mark.parametrize("is_empty", [True, False])
@pytest.mark.parametrize("call", [1, 2], ids=["current", "approved"])
def test_a_sender_to_s3_that_is_overtaken_loses_nothing(s3, runs, tmp_path, monkeypatch, call, is_empty):
    older, newer = runs
    if not is_empty:
        zero = shutil.copytree(older.path, tmp_path / "zero" / "runs" / "20200101T000000.000000Z-0000")
        approve(oldest := restate(sqlcut.Result.open(zero), run_id=zero.name))
        send(oldest, s3.publish)
    rival = sqlcut.Result.open(
        shutil.move(newer.path, shutil.copytree(older.path, tmp_path / "rival" / "runs" / older.run_id).parent)
    )
    approve(older), approve(rival)
    before_call(monkeypatch, bucket.Bucket, "put_pointer", call, lambda: send(rival, s3.publish))
    receipt = send(older, s3.publish)
    assert receipt.current == receipt.approved == s3.whole_run() == s3.whole_run("approved") == newer.run_id
    assert len(s3.approvals()) == 3 - is_empty


def test_a_target_that_is_busy_or_down_is_worth_another_try(s3, pg, postgres, runs, monkeypatch):
    class Busy(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(503)

    with http.server.HTTPServer(("127.0.0.1", 0), Busy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.server_port}")
        with pytest.raises(sqlcut.SqlcutError, match="503") as busy:
            send(runs[0], s3.publish)
        server.shutdown()
    postgres.execute("create role crowded login password 'dummy-crowded' connection limit 0")
    login = postgres.dsn("dummy-crowded").replace("user=lender", "user=crowded")
    with pytest.raises(sqlcut.SqlcutError, match="cannot be reached") as full:
        send(runs[0], pg.publish | {"setup": [f"attach '{login}' as wh (type postgres)"]})
    postgres.kill()
    with pytest.raises(sqlcut.SqlcutError, match=r"(?s)endpoint cannot be reached.*server cannot be reached") as down:
        send(runs[0], s3.publish | pg.publish)
    assert [caught.value.exit_code for caught in (busy, full, down)] == [1, 1, 1]


def test_query_and_apply_read_from_s3(s3, runs, tmp_path):
    first, second = runs
    address = s3.publish["to"]

    def applied(out):
        done = sqlcut.apply(pl.DataFrame(DATA), out, to=tmp_path / "decided.csv")
        return done.run_id, done.is_approved, done.counts["accept"]

    with pytest.raises(sqlcut.InputError, match="holds no published run"):
        applied(address)
    send(second, s3.publish)
    assert applied(address) == (second.run_id, False, 6)
    approve(first)
    send(second, s3.publish)
    assert applied(address) == (first.run_id, True, 4)
    assert applied(f"{address}/runs/{second.run_id}") == (second.run_id, False, 6)
    s3.client.put_object(Bucket="bank", Key=f"{s3.name}/runs/29990101T000000.000000Z-0000/cutoffs.parquet", Body=b"")
    for sql in (
        "from cutoffs",
        "from approved.cutoffs",
        "from history.warnings order by all",
        "from runs",
        "from approvals",
        "from what_if('risk', 2)",
        "show tables",
    ):
        assert queried(sql, address) == queried(sql, tmp_path / "out") != []
