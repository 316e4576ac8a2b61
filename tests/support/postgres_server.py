"""A Postgres server on loopback, in a temporary folder, with a password login."""

import contextlib
import glob
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from sqlcut.db import extensions
from sqlcut.db.database import Database, connect

USER, PASSWORD = "lender", "dummy-pg-password"


class Postgres:
    def __init__(self, programs, folder):
        self.programs, self.folder, self.process = programs, folder, None
        self.account = _unprivileged(folder)
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        (folder / "password").write_text(PASSWORD)
        (folder / "password").chmod(0o644)
        options = ["-U", USER, "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "--no-locale", "-E", "UTF8"]
        subprocess.run([programs / "initdb", "-D", "data", *options], check=True, capture_output=True, **self.account)

    def dsn(self, password=PASSWORD, database="postgres"):
        """For `attach` and psycopg. With `password=None`, it must come from PGPASSWORD."""
        login = f"host=127.0.0.1 port={self.port} dbname={database} user={USER}"
        return login if password is None else f"{login} password={password}"

    def url(self, database="postgres"):
        """For SQLAlchemy."""
        return f"postgresql+psycopg://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def connect(self, database="postgres"):
        import psycopg

        return psycopg.connect(self.dsn(database=database), autocommit=True)

    def execute(self, sql):
        """The rows of a statement, if it has any."""
        with self.connect() as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else None

    def start(self):
        """Also after `kill`, on the same port and with the same data."""
        if self.process and self.process.poll() is None:
            return
        settings = ["listen_addresses=127.0.0.1", f"port={self.port}", "unix_socket_directories=", "fsync=off"]
        with open(self.folder / "log", "ab") as log:
            command = [self.programs / "postgres", "-D", "data", *(f"--{setting}" for setting in settings)]
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **self.account)
        ask = [self.programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(self.port), "-U", USER]
        for _ in range(600):
            if subprocess.run(ask).returncode == 0:
                return
            if self.process.poll() is not None:
                break
            time.sleep(0.1)
        raise RuntimeError(f"Postgres did not start:\n{(self.folder / 'log').read_text()}")

    def kill(self):
        """As a crash does: every connection is cut, and nothing is committed or shut down."""
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait(60)


@contextlib.contextmanager
def running_postgres():
    """A started server. Skips the test if the server, its driver or DuckDB's extension is absent."""
    found = [shutil.which("initdb"), *sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb"), reverse=True)]
    if not any(found):
        pytest.skip("Postgres is not installed")
    pytest.importorskip("psycopg", reason="psycopg is not installed")
    with connect() as connection:
        if not extensions.load(Database(connection), "postgres"):
            pytest.skip("DuckDB's postgres extension is not installed")
    # Not under pytest's folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="sqlcut-postgres-") as folder:
        server = Postgres(Path(next(filter(None, found))).resolve().parent, Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.kill()


def _unprivileged(folder):
    """How to start a program in the folder. Postgres refuses to run as root."""
    if os.geteuid() != 0:
        return {"cwd": folder}
    import pwd

    nobody = pwd.getpwnam("nobody")
    os.chown(folder, nobody.pw_uid, nobody.pw_gid)
    return {"cwd": folder, "user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
