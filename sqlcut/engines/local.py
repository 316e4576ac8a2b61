"""The working DuckDB database, and the engine that scans in it."""

import contextlib
import glob
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path

import duckdb

from sqlcut.db.database import Database, Row, connect
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.db.sql_text import first_line
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.schema import Engine as EngineSettings

SKIPPED_OPTIMIZER = "compressed_materialization"
"""Narrowing the columns of each sort and group costs a run's many small queries more than it saves the large ones."""
_BUFFERED_ROWS = 50_000
"""Of a write in partitions. DuckDB's default takes a gigabyte."""


@contextlib.contextmanager
def open_database(
    settings: EngineSettings, scratch: Path, connection: duckdb.DuckDBPyConnection | None = None
) -> Iterator[Database]:
    """A working database under the job's limits, which spills to `scratch`. It takes over a new `connection`."""
    scratch.mkdir(parents=True, exist_ok=True)
    connection = connection or connect()
    try:
        connection.execute(f"set temp_directory = {literal(str(scratch / 'spill'))}")
        connection.execute(f"set disabled_optimizers = '{SKIPPED_OPTIMIZER}'")
        if settings.threads:
            connection.execute(f"set threads = {settings.threads}")
        if settings.memory_limit:
            try:
                connection.execute(f"set memory_limit = {literal(settings.memory_limit)}")
            except duckdb.Error:
                raise InputError(
                    f'engine.memory_limit is "{settings.memory_limit}". Give a size, such as "2GB".'
                ) from None
        yield Database(connection)
    except duckdb.OutOfMemoryException as error:
        raise SqlcutError(
            f"Out of memory: {first_line(error)}. Raise engine.memory_limit, or lower engine.threads."
        ) from None
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        # A failed checkpoint gives its cause on a later line.
        cause = redact(" ".join(str(error).partition("Stack Trace")[0].split()))[:600]
        raise SqlcutError(f"A file could not be read or written. {cause}") from None
    finally:
        # Ctrl-C can end the wait for a query but not the query, and closing would wait for it.
        connection.interrupt()
        connection.close()


class Engine:
    """Scans in the working database itself. Another engine overrides these methods."""

    name = "duckdb"
    is_local = True

    def __init__(self, database: Database) -> None:
        self.database = database

    def check(self, expressions: Mapping[str, str]) -> None:
        """Refuse, by job key, any expression that the engine cannot run. DuckDB has bound them all already."""

    def define(self, name: str, sql: str, uses: Collection[str] = ()) -> None:
        """Make a view over account rows."""
        self.database.view(name, sql)

    def scan(self, name: str, sql: str, uses: Collection[str] = ()) -> None:
        """Keep the result of a query over account rows as the table `name`. It reads the tables `uses`."""
        self.database.store(name, sql)

    @contextlib.contextmanager
    def partitioned(self, name: str, sql: str, uses: Collection[str] = ()) -> Iterator[Callable[[int], str]]:
        """Run a query over account rows once, and give the select of those with each `partition_id`."""
        scratch = Path(self.database.value("select current_setting('temp_directory')")).parent
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            with self.database.setting("partitioned_write_flush_threshold", _BUFFERED_ROWS):
                layout = "partition_by partition_id, format parquet, codec snappy"
                self.database.execute(f"copy ({sql}) to {literal(folder)} ({layout})")

            def rows_in(number: int) -> str:
                files = f"{glob.escape(folder)}/partition_id={number}/*"
                return f"select * from read_parquet({literal(files)}, hive_partitioning = false)"

            yield rows_in

    def rows(self, sql: str) -> list[Row]:
        """The result of a small query over the source."""
        return self.database.rows(sql)
