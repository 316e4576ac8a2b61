"""Real engines that load a Polars frame as a table, and run exported SQL on it."""

import contextlib
import datetime
import sqlite3
from decimal import Decimal

import polars as pl
import pytest
from spark_support import ON_SPARK, session

from sqlcut.db.database import connect
from sqlcut.db.quoting import identifier

ENGINES = ["sqlite", "postgres", pytest.param("spark", marks=ON_SPARK)]


def types_of(frame):
    with connect() as connection:
        found = connection.from_arrow(frame.to_arrow())
        return dict(zip(found.columns, map(str, found.types), strict=True))


class DuckDB:
    def __init__(self):
        self.connection = connect()

    def load(self, frame, table="applicants"):
        self.connection.execute(f"drop table if exists {identifier(table)}")
        self.connection.from_arrow(frame.to_arrow()).create(identifier(table))

    def rows(self, sql):
        cursor = self.connection.execute(sql)
        return [dict(zip((c[0] for c in cursor.description), row, strict=True)) for row in cursor.fetchall()]


class SQLite(DuckDB):
    def __init__(self):
        self.connection = sqlite3.connect(":memory:")

    def load(self, frame, table="applicants"):
        def stored(value):
            return (
                float(value)
                if isinstance(value, Decimal)
                else str(value)
                if isinstance(value, datetime.date)
                else value
            )

        self.connection.execute(f"drop table if exists {identifier(table)}")
        self.connection.execute(f"create table {identifier(table)} ({', '.join(map(identifier, frame.columns))})")
        insert = f"insert into {identifier(table)} values ({', '.join('?' * frame.width)})"
        self.connection.executemany(insert, [tuple(map(stored, row)) for row in frame.rows()])


class Postgres(DuckDB):
    def __init__(self, connection):
        self.connection = connection

    def load(self, frame, table="applicants"):
        names = {"DOUBLE": "float8", "FLOAT": "real", "TINYINT": "smallint"}
        columns = ", ".join(f"{identifier(name)} {names.get(kind, kind)}" for name, kind in types_of(frame).items())
        self.connection.execute(f"drop table if exists pg_temp.{identifier(table)}")
        self.connection.execute(f"create temporary table {identifier(table)} ({columns})")
        with self.connection.cursor().copy(f"copy {identifier(table)} from stdin") as copy:
            for row in frame.rows():
                copy.write_row(row)


class Spark:
    def load(self, frame, table="applicants"):
        rows = session().createDataFrame(frame.to_arrow(compat_level=pl.CompatLevel.oldest()))
        rows.createOrReplaceTempView(f"`{table}`")

    def rows(self, sql):
        return session().sql(sql).toArrow().to_pylist()


@contextlib.contextmanager
def opened(name, request):
    if name == "postgres":
        server = request.getfixturevalue("postgres_server")
        server.start()
        with server.connect() as connection:
            yield Postgres(connection)
    else:
        yield {"duckdb": DuckDB, "sqlite": SQLite, "spark": Spark}[name]()
