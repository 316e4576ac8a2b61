"""Running one SQL file on a few rows that a test writes out."""

import textwrap

from sqlcut.db.database import Database, connect
from sqlcut.db.graph import sql_files
from sqlcut.db.quoting import literal
from sqlcut.db.templates import render
from sqlcut.job.schema import Columns, Job

_WORDS = {"null": None, "true": True, "false": False}
_KEYS = {"score": "fico", "segment_by": "all", "segment": "all", "scenario": "base"}


def table(text, **constant):
    """Rows from a line of column names and a line for each row. `constant` adds columns that every row shares."""
    names, *lines = (line.split() for line in textwrap.dedent(text).strip().splitlines())
    return [constant | dict(zip(names, map(_value, line), strict=True)) for line in lines]


def keyed(text, **constant):
    """The same, with the key columns that published tables begin with."""
    return table(text, **_KEYS | constant)


def _value(word):
    for kind in (int, float):
        try:
            return kind(word)
        except ValueError:
            continue
    return _WORDS.get(word, word)


def select(name, job=None, variables=None, through=(), **inputs):
    """The rows of the table `name`, given the rows of each table that it reads. Other columns may be left out.

    The tables named in `through` are made by their own files.
    """
    job = Job.model_validate({"name": "test", **(job or {})})
    columns = {key: getattr(job.columns, key) for key in Columns.model_fields}

    def ref(table):
        if table not in inputs:
            assert table in through, f"{name}.sql reads {table}, which the test does not give"
            database.view(table, render(sql_files()[table].path, **variables))
        return table

    with connect() as connection:
        database = Database(connection)
        for given, rows in inputs.items():
            values = ", ".join(f"({', '.join(map(literal, row.values()))})" for row in rows)
            database.store(given, f"from (values {values}) as given ({', '.join(rows[0])})")
        variables = {"job": job, "columns": columns, "ref": ref, **(variables or {})}
        return database.rows(render(sql_files()[name].path, **variables))


def picked(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]
