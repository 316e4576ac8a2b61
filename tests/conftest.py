import functools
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
# As the command line does: idle BLAS threads spin on the cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Spare the runs in this process two fixed costs, which are two fifths of a small run.

    They use one thread unless the job sets `engine.threads`, and write no views.duckdb unless the test is marked
    `views`. This is a hook so that it covers shared fixtures too.
    """
    from sqlcut.pipeline import running

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "connect", functools.partial(running.connect, threads=1))
        if not item.get_closest_marker("views"):
            patch.setattr(running, "draft_views", lambda *arguments: None)
        return (yield)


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
