import os
from pathlib import Path

import pytest

# botocore would otherwise ask the network for an instance's role. Tests of S3 name their own server and keys.
os.environ |= {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_ACCESS_KEY_ID": "testing",
    "AWS_SECRET_ACCESS_KEY": "testing",
    "AWS_ENDPOINT_URL": "http://127.0.0.1:9",
}


@pytest.fixture(scope="session")
def public_data():
    """The folder of real public data sets, which the project does not ship."""
    folder = os.environ.get("SQLCUT_PUBLIC_DATA")
    if not folder:
        pytest.skip("SQLCUT_PUBLIC_DATA does not name a folder of the public data sets")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def postgres_server():
    from postgres_server import running_postgres

    with running_postgres() as server:
        yield server


@pytest.fixture
def postgres(postgres_server):
    """A Postgres server on loopback, started again if an earlier test killed it. Its tables outlast a test."""
    postgres_server.start()
    return postgres_server
