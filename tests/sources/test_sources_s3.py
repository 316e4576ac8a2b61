"""Parquet on S3, against a moto server on loopback."""

import http.server
import importlib.util
import json
import os
import socket
import sys
import threading

import pytest
from lake_tables import Delta, Iceberg, assert_rows, book

from sqlcut.db import extensions
from sqlcut.db.database import Database, connect
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.source import Source
from sqlcut.sources import open_source, s3

KEY, SECRET = "dummy-key-id", "dummy-secret-key"


@pytest.fixture(autouse=True)
def dummy_account(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("AWS_") or name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:9")
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "credentials"))
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", KEY)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)


@pytest.fixture(scope="module")
def endpoint():
    if not extensions.load(Database(connect()), "httpfs"):
        pytest.skip("DuckDB's httpfs extension is not installed")
    server = pytest.importorskip("moto.server", reason="moto is not installed").ThreadedMotoServer(
        "127.0.0.1", port=0, verbose=False
    )
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def put(endpoint, monkeypatch, tmp_path):
    import boto3

    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    client = boto3.session.Session().client("s3", endpoint_url=endpoint, region_name="us-east-1")
    client.create_bucket(Bucket="bank")

    def put(key, select):
        connect().execute(f"copy ({select}) to '{tmp_path}/part.parquet'")
        client.put_object(Bucket="bank", Key=key, Body=(tmp_path / "part.parquet").read_bytes())

    return put


def opened(tmp_path, **keys):
    database = Database(connect())
    source = Source(setup=["set http_retries = 0", *keys.pop("setup", [])], **keys)
    return database, open_source(database, source, base=tmp_path, scratch=tmp_path, wanted=lambda name: True)


def refusal(tmp_path, path):
    with pytest.raises(InputError) as caught:
        opened(tmp_path, path=path)
    assert path in str(caught.value)
    assert SECRET not in str(caught.value)
    return str(caught.value)


def test_a_prefix_is_read_and_watched(put, tmp_path):
    put("loans/year=2011/a.parquet", "select 600 as score")
    put("loans/year=2012/b.parquet", "select 600.4::double as score")
    for path in ("s3://bank/loans/*/*.parquet", "s3://bank/loans"):
        database, source = opened(tmp_path, path=path)
        assert database.execute("from source order by all").fetchall() == [(600, 2011), (600.4, 2012)]
    source.verify_unchanged()
    put("loans/year=2013/c.parquet", "select 1 as score")
    with pytest.raises(SqlcutError, match=r"c\.parquet was added"):
        source.verify_unchanged()


def test_odd_names_are_read(put, tmp_path):
    put("x.parquet/part [1].parquet", "select 1 as score")
    put("x.parquet/part 1.parquet", "select 2 as score")
    put("x.parquet/0000_part_00", "select 3 as score")
    put("x.parquet/manifest", "select 4 as score")
    for path, scores in {"x.parquet": [1, 2, 3], "x.parquet/": [1, 2, 3], "x.parquet/part [1].parquet": [1]}.items():
        database, source = opened(tmp_path, path=f"s3://bank/{path}")
        assert database.value("select list(score order by score) from source") == scores
        assert not source.warnings
    put("x.parquet/more.csv", "select 5 as score")
    put("x.parquet/part 2.parquet", "select 2 as score")
    assert dict(opened(tmp_path, path="s3://bank/x.parquet")[1].warnings).keys() == {"skipped_files", "duplicate_files"}


@pytest.mark.parametrize("marker", ["_delta_log/0.json", "metadata/v1.metadata.json", ".hoodie/hoodie.properties"])
def test_no_part_of_a_versioned_table_is_read(put, tmp_path, marker):
    lake = f"lake{len(marker)}"
    for key in ("t/data/y=1/a.parquet", f"t/{marker}", "plain/a.parquet"):
        put(f"{lake}/{key}", "select 1 as score")
    for path in ("t*", "t/data/y=1/", "t/data/y=1/a.parquet", "t/**/*.parquet", "*/data/*/*.parquet", "**/*.parquet"):
        with pytest.raises(InputError, match=f"s3://bank/{lake}/t is a table in"):
            opened(tmp_path, path=f"s3://bank/{lake}/{path}")
    assert opened(tmp_path, path=f"s3://bank/{lake}/plain")[0].value("from source") == 1


def test_a_query_over_the_files_of_a_table_is_caught(put, tmp_path):
    for key in ("queried/a.parquet", "queried/_delta_log/0.json"):
        put(key, "select 1 as score")
    assert "versioned_table" in dict(opened(tmp_path, query="from 's3://bank/queried/*.parquet'")[1].warnings)


def test_a_secret_made_in_setup_is_used(put, endpoint, tmp_path, monkeypatch):
    put("one.parquet", "select 1 as score")
    secret = (
        "create secret mine (type s3, key_id 'other-key', secret 'other-secret', region 'us-east-1', "
        f"endpoint '{endpoint.removeprefix('http://')}', use_ssl false, url_style 'path')"
    )
    database, _ = opened(tmp_path, query="from 's3://bank/one.parquet'", setup=[secret])
    assert database.value("from source") == 1
    assert database.value("select list(name) from duckdb_secrets()") == ["mine"]


def test_the_aws_extension_is_found_for_setup(put, endpoint, tmp_path):
    if not extensions.load(Database(connect()), "aws"):
        pytest.skip("DuckDB's aws extension is not installed")
    put("one.parquet", "select 1 as score")
    secret = (
        "create secret (type s3, provider credential_chain, chain 'env', region 'us-east-1', "
        f"endpoint '{endpoint.removeprefix('http://')}', use_ssl false, url_style 'path')"
    )
    database, _ = opened(tmp_path, path="s3://bank/one.parquet", setup=["load aws", secret])
    assert database.value("from source") == 1
    assert database.value("select list(provider) from duckdb_secrets()") == ["credential_chain"]


def test_what_is_missing_is_named(put, tmp_path):
    assert "no such bucket" in refusal(tmp_path, "s3://nobank/loans")
    assert "no such bucket or file" in refusal(tmp_path, "s3://bank/none.parquet")
    assert "no parquet file matches" in refusal(tmp_path, "s3://bank/none/")


def test_refused_credentials(put, tmp_path, monkeypatch):
    put("one.parquet", "select 1 as score")
    monkeypatch.setattr("moto.settings.INITIAL_NO_AUTH_ACTION_COUNT", 0)
    for path in ("s3://bank/one.parquet", "s3://bank/"):
        assert "credentials were refused" in refusal(tmp_path, path)


def passing_faults(tmp_path):
    ways = [{"path": "s3://bank/loans"}, {"path": "s3://bank/a.parquet"}, {"query": "from 's3://bank/a.parquet'"}]
    ways += [{"path": "s3://bank/t/metadata/v1.metadata.json"}, {"path": f"s3://bank/t/_delta_log/{0:020}.json"}]
    for keys in ways:
        with pytest.raises(SqlcutError) as caught:
            opened(tmp_path, **keys)
        assert caught.value.exit_code == 1, caught.value
        yield str(caught.value)


def test_an_unreachable_endpoint_is_worth_a_retry(endpoint, tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert "cannot be reached" in " ".join(passing_faults(tmp_path))


@pytest.mark.parametrize("status", [503, 500, 429])
def test_a_busy_server_is_worth_a_retry(endpoint, tmp_path, monkeypatch, status):
    class Busy(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(status)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Busy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.server_port}")
        try:
            assert all(str(status) in message for message in passing_faults(tmp_path))
        finally:
            server.shutdown()


def test_without_httpfs_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setattr(extensions, "load", lambda database, name: False)
    with pytest.raises(InputError, match="pip install duckdb-extension-httpfs"):
        opened(tmp_path, path="s3://bank/loans")


def test_a_profile_gives_keys_region_and_endpoint(tmp_path, monkeypatch):
    (tmp_path / "config").write_text("[profile risk]\nregion = eu-west-1\nendpoint_url = http://127.0.0.1:9000\n")
    (tmp_path / "credentials").write_text("[risk]\naws_access_key_id = filed-id\naws_secret_access_key = filed%key\n")
    monkeypatch.setenv("AWS_PROFILE", "risk")
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    assert s3.settings()["key_id"] == KEY
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    assert s3.settings() == {
        "key_id": "filed-id",
        "secret": "filed%key",
        "region": "eu-west-1",
        "endpoint": "127.0.0.1:9000",
        "use_ssl": False,
        "url_style": "path",
    }
    assert redact("signed with filed%key") == "signed with ***"
    monkeypatch.setenv("AWS_PROFILE", "other")
    with pytest.raises(InputError, match=r"profile \(other\) could not be found"):
        s3.settings()


@pytest.fixture
def config(tmp_path, monkeypatch):
    """Writes the AWS config file of an account whose keys are not in the environment."""
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    return (tmp_path / "config").write_text


def keys(name):
    return f"aws_access_key_id = {name}\naws_secret_access_key = dummy-secret-{name}\n"


def services(url):
    return f"services = local\n[services local]\ns3 =\n  endpoint_url = {url}\n"


def process(tmp_path):
    answer = json.dumps({"Version": 1, "AccessKeyId": "fetched-id", "SecretAccessKey": "fetched-secret"})
    (tmp_path / "keys.py").write_text(f"print({answer!r})")
    return f"credential_process = {sys.executable} {tmp_path / 'keys.py'}\n"


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        (f"[profile default]\n{keys('wanted')}", {}),
        (f"[default]\n{keys('other')}[profile default]\n{keys('wanted')}", {}),
        (f"[default]\n{keys('other')}[profile risk]\n{keys('wanted')}", {"AWS_DEFAULT_PROFILE": "risk"}),
        (f'[profile "my risk"]\n{keys("wanted")}', {"AWS_PROFILE": "my risk"}),
    ],
)
def test_the_profile_is_the_one_that_botocore_finds(config, monkeypatch, text, variables):
    config(text)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    session = pytest.importorskip("botocore.session").Session()
    assert s3.settings()["key_id"] == session.get_credentials().access_key == "wanted"


def test_a_services_endpoint_and_a_credential_process_are_followed(put, endpoint, config, tmp_path, monkeypatch):
    put("one.parquet", "select 1 as score")
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    config(f"[default]\n{keys('unused')}{process(tmp_path)}endpoint_url = http://127.0.0.1:1\n{services(endpoint)}")
    found = s3.settings()
    assert (found["key_id"], f"http://{found['endpoint']}") == ("fetched-id", endpoint)
    assert redact("fetched-secret") == "***"
    assert opened(tmp_path, path="s3://bank/one.parquet")[0].value("from source") == 1


def test_a_role_is_assumed(endpoint, config, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    role = "role_arn = arn:aws:iam::123456789012:role/risk\nsource_profile = base\n"
    config(f"[default]\n{role}[profile base]\n{keys('base')}")
    found = s3.settings()
    assert found["key_id"] != "base" and found["session_token"]


def test_a_failing_credential_process_is_named(config):
    config(f"[default]\ncredential_process = {sys.executable} -c 'raise SystemExit(1)'\n")
    with pytest.raises(InputError, match=r"cannot be followed.*custom-process"):
        s3.settings()


def test_without_botocore_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'needs the extra `s3`. Try: pip install "botocore'):
        s3.settings()


@pytest.mark.parametrize("writer", [Delta, Iceberg])
def test_a_table_on_s3_is_held_at_one_snapshot(put, endpoint, tmp_path, monkeypatch, writer):
    lake = writer(tmp_path, book(), endpoint)
    lake.delete("id < 500")
    before = lake.snapshot
    database, source = opened(tmp_path, path=f"{lake.path}/")
    lake.append(book(5000, shift=2))
    assert_rows(database, book().slice(500))
    [recorded] = source.files
    assert recorded["snapshot"] == before != lake.snapshot
    assert SECRET not in json.dumps([recorded, source.notes, source.relation])
    database, _ = opened(tmp_path, path=recorded["path"])
    assert database.value("select count(*) from source") == 1500

    monkeypatch.setattr("moto.settings.INITIAL_NO_AUTH_ACTION_COUNT", 0)
    assert "credentials were refused" in refusal(tmp_path, lake.path)
    with pytest.raises(InputError, match="credentials were refused"):
        opened(tmp_path, path=recorded["path"])
