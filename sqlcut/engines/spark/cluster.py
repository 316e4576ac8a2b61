"""A Spark session for the length of one run: starting or borrowing it, calling it, and leaving it as it was."""

import contextlib
import logging
import os
import queue
import re
import shutil
import socket
import tempfile
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent import futures
from pathlib import Path
from typing import Any, TypeVar

from sqlcut.db.redaction import redact, remember
from sqlcut.engines.spark.faults import reason_of, translated
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.extras import install_hint
from sqlcut.job.schema import Engine as Settings

T = TypeVar("T")

START_SECONDS = 300
"""How long a new session may take to run its first task."""
_CLOSE_SECONDS = 20
_DEFAULTS = {"spark.app.name": "sqlcut", "spark.ui.showConsoleProgress": "false", "spark.sql.ansi.enabled": "true"}
_LAUNCH_KEYS = re.compile(r"spark\.(master|driver\.(memory|extra\w+)|jars(\.\w+)?|files|kerberos\.\w+)")
"""These take effect only on Java's command line. The rest stay off it, since other users can read it."""
_SECRET_KEYS = re.compile(r"(?i)secret|passw|token|key|credential|auth|sas|url|uri")
_SAFE_SETTINGS = {
    "spark.sql.ansi.enabled": ("true", "overflows and unreadable values would pass unnoticed"),
    "spark.sql.files.ignoreCorruptFiles": ("false", "a damaged file's accounts would be left out unnoticed"),
    "spark.sql.files.ignoreMissingFiles": ("false", "a removed file's accounts would be left out unnoticed"),
}
_NOISY_LOGGERS = ("SQLQueryContextLogger", "DataFrameQueryContextLogger")


class Cluster:
    """Runs every call to Spark on a thread of its own, so that a signal reaches the caller at once."""

    def __init__(self) -> None:
        self.session: Any = None
        self.tag = f"sqlcut_{uuid.uuid4().hex}"
        self.undo: list[Callable[[], object]] = []
        """What to do at the end, last first."""
        self._tasks: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._worker = threading.Thread(target=self._work, daemon=True)
        self._worker.start()

    @property
    def is_remote(self) -> bool:
        return ".connect." in type(self.session).__module__

    def call(self, action: Callable[[], T], seconds: float | None = None) -> T:
        future = self._submit(action)
        try:
            if not futures.wait([future], seconds).done:
                raise SqlcutError(
                    f"Spark ran no task within {seconds:g} seconds. See that the cluster is up and has free executors."
                )
        except BaseException:
            self._cancel(future)
            raise
        try:
            return future.result()
        except (SqlcutError, Untranslatable):
            raise
        except Exception as error:
            raise translated(error) from None

    def view(self, frame: Any) -> str:
        """A select of a DataFrame, through a view that no other run can collide with. Use it within `call`."""
        name = f"{self.tag}_{uuid.uuid4().hex[:8]}"
        frame.toDF(*(f"c{i}" for i in range(len(frame.columns)))).createOrReplaceTempView(name)
        self.undo.append(lambda: self.session.catalog.dropTempView(name))
        return f"select * from {name}"

    def adopt(self, session: Any) -> None:
        self.session = session
        # Tags belong to the thread, so the caller's own jobs are neither tagged nor cancelled.
        if self.is_remote:
            session.addTag(self.tag)
        else:
            session.sparkContext.addJobTag(self.tag)
            session.sparkContext.setInterruptOnCancel(True)
        for key, (wanted, danger) in _SAFE_SETTINGS.items():
            if session.conf.get(key).lower() != wanted:
                raise InputError(f"The Spark session needs {key} = {wanted}, or {danger}. Set it.")

    def close(self) -> None:
        def undo_all() -> None:
            for step in reversed(self.undo):
                with contextlib.suppress(Exception):  # A lost cluster has nothing left to clear.
                    step()

        closing = self._submit(undo_all)
        self._tasks.put(None)
        futures.wait([closing], _CLOSE_SECONDS)

    def _cancel(self, running: "futures.Future[Any]") -> None:
        def cancel() -> None:
            # A job that is still being planned cannot be cancelled yet, so keep asking.
            while self.session is not None and not running.done():
                with contextlib.suppress(Exception):
                    if self.is_remote:
                        self.session.interruptTag(self.tag)
                    else:
                        self.session.sparkContext.cancelJobsWithTag(self.tag)
                futures.wait([running], 0.2)

        threading.Thread(target=cancel, daemon=True).start()

    def _submit(self, action: Callable[[], T]) -> "futures.Future[T]":
        future: futures.Future[T] = futures.Future()

        def task() -> None:
            try:
                future.set_result(action())
            except BaseException as error:
                future.set_exception(error)

        self._tasks.put(task)
        return future

    def _work(self) -> None:
        while task := self._tasks.get():
            task()


@contextlib.contextmanager
def open_cluster(settings: Settings, session: Any = None) -> Iterator[Cluster]:
    """The given session, or one that the job's settings describe."""
    _remember_secrets(settings)
    try:
        import pyarrow  # noqa: F401
        import pyspark  # noqa: F401
    except ImportError:
        raise InputError(f"The Spark engine needs the extra `spark`. {install_hint('spark')}") from None
    if session is not None and not (hasattr(session, "sql") and hasattr(session, "createDataFrame")):
        raise InputError(f"spark must be a SparkSession, but is a {type(session).__name__}.")
    if session is None and settings.master and settings.remote:
        raise InputError("engine: give master or remote, but not both.")
    cluster = Cluster()

    def start() -> None:
        remote = settings.remote or (None if settings.master else os.environ.get("SPARK_REMOTE"))
        cluster.adopt(_connect(cluster, remote, settings) if remote else _launch(cluster, settings))
        cluster.session.range(0, 1, 1, 1).collect()

    with _quiet():
        try:
            cluster.call(start if session is None else lambda: cluster.adopt(session), START_SECONDS)
            yield cluster
        finally:
            cluster.close()


def _remember_secrets(settings: Settings) -> None:
    for key, value in settings.spark_config.items():
        if _SECRET_KEYS.search(key):
            remember(value)
    for value in re.findall(r";(?!use_ssl)[^;=]+=([^;]+)", settings.remote or ""):
        remember(value)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """PySpark logs each failed query with its stack trace, besides raising it."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    from pyspark.logger import PySparkLogger

    loggers = [PySparkLogger.getLogger(name) for name in _NOISY_LOGGERS]
    warnings.filterwarnings("ignore", message="PySpark does not yet fully support pandas")
    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)


def _connect(cluster: Cluster, remote: str, settings: Settings) -> Any:
    if not remote.startswith("sc://"):
        raise InputError('engine.remote must be a Spark Connect address, such as "sc://host:15002".')
    try:
        from pyspark.sql.connect.client.retries import DefaultPolicy
        from pyspark.sql.connect.session import SparkSession
    except ImportError:
        raise InputError(f"Spark Connect needs the extra `spark`. {install_hint('spark')}") from None
    try:
        session = SparkSession(remote)
        cluster.undo.append(session.stop)
        # The client's own policy tries for ten minutes. These wait about 3 seconds at the start, and a minute later.
        session.client.set_retry_policies([DefaultPolicy(max_retries=4, max_backoff=2000)])
        session.conf.set("spark.sql.ansi.enabled", "true")
        session.client.set_retry_policies([DefaultPolicy(max_retries=9, max_backoff=10_000)])
    except Exception as error:
        raise SqlcutError(
            f"engine.remote: cannot connect to {redact(remote.partition(';')[0])}: {reason_of(error)}. "
            "Check the address and the token, and that the server is up."
        ) from None
    _configure(session, settings)
    return session


def _launch(cluster: Cluster, settings: Settings) -> Any:
    from pyspark import SparkConf, SparkContext
    from pyspark.sql import SparkSession

    _check_master(settings.master or "")
    if running := SparkContext._active_spark_context:
        if settings.master not in (None, running.master):
            raise InputError(f"engine.master: this process already runs Spark on {running.master}. Pass its session.")
        session = SparkSession.builder.getOrCreate().newSession()
        session.conf.set("spark.sql.ansi.enabled", "true")
        _configure(session, settings)
        return session
    options = _DEFAULTS | settings.spark_config | ({"spark.master": settings.master} if settings.master else {})
    if not SparkContext._gateway:
        _start_java({key: value for key, value in options.items() if _LAUNCH_KEYS.fullmatch(key)})
    try:
        context = SparkContext(conf=SparkConf().setAll(list(options.items())))
    except Exception as error:
        raise SqlcutError(f"Spark did not start: {reason_of(error)}. Check engine.master and spark_config.") from None
    session = SparkSession(context)
    cluster.undo.append(session.stop)
    return session


def _configure(session: Any, settings: Settings) -> None:
    for key, value in settings.spark_config.items():
        try:
            session.conf.set(key, value)
        except Exception:
            raise InputError(f"engine.spark_config: {key} cannot take that value on a running Spark.") from None


def _check_master(master: str) -> None:
    """Spark itself takes a minute to give up on a standalone master, and then does not say why."""
    if not master.startswith("spark://"):
        return
    for address in master.removeprefix("spark://").split(","):
        host, _, port = address.rpartition(":")
        with contextlib.suppress(OSError, ValueError, OverflowError):
            socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
            return
    raise SqlcutError(f"engine.master: cannot connect to {redact(master)}. Check the address, and that Spark is up.")


def _start_java(options: dict[str, str]) -> None:
    from pyspark import SparkConf, SparkContext
    from pyspark.java_gateway import launch_gateway

    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=Path(home, "bin") if home else None):
        where = f"in JAVA_HOME ({home})" if home else "on the PATH"
        raise SqlcutError(f"Spark needs Java 17 or later, and there is none {where}. Install it, or use engine.remote.")
    conf = SparkConf(loadDefaults=False).setAll(list(options.items()))
    with tempfile.TemporaryFile() as log:  # It has no name, so Spark's log is neither shown nor kept.
        try:
            gateway = launch_gateway(conf, {"stdout": log, "stderr": log})
        except Exception as error:
            log.seek(0)
            said = re.search(r".*(Error|Exception|Invalid|Unrecognized).*", log.read().decode(errors="replace"))
            reason = reason_of(Exception(said[0]) if said else error)
            raise SqlcutError(f"Java did not start: {reason}. Spark needs Java 17 or later.") from None
    SparkContext._ensure_initialized(gateway=gateway)
