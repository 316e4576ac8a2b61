"""One meaning of a missing value in an expression, however the file spells it."""

import re
from collections.abc import Mapping

from sqlcut.db.columns_in_sql import with_columns_wrapped
from sqlcut.db.database import Database
from sqlcut.db.sql_text import calls_in, names_in

_COMPARES = re.compile(r"[<>=]|\b(between|in|is|case|coalesce|ifnull|least|greatest)\b", re.IGNORECASE)


def nan_as_null(database: Database, sql: str, types: Mapping[str, str]) -> str:
    """DuckDB sorts NaN above every number, so it would meet `dti > 40`. Plain arithmetic needs no help."""
    if not _COMPARES.search(sql) or calls_in(sql) & {"isnan", "isfinite"}:
        return sql
    floats = {name for name, kind in types.items() if kind in ("FLOAT", "DOUBLE")}
    # Not isnan or nullif: a parquet file's statistics leave NaN out, and DuckDB then concludes that there is none.
    return _wrapping(database, sql, floats, "(case when isfinite({0}) or isinf({0}) then {0} end)")


def blank_as_null(database: Database, sql: str, types: Mapping[str, str]) -> str:
    """A text file's blank is read as NULL, and parquet's stays text. An expression that looks for it is left alone."""
    if re.search(r"(?<![\w'])''(?!')", sql) or calls_in(sql) & {"length", "len"}:
        return sql
    return _wrapping(database, sql, {name for name, kind in types.items() if kind == "VARCHAR"}, "nullif({0}, '')")


def _wrapping(database: Database, sql: str, columns: set[str], form: str) -> str:
    if not (used := {name.lower() for name in columns} & names_in(sql)):
        return sql
    return with_columns_wrapped(
        database, sql, lambda name, written: form.format(written) if name.lower() in used else written
    )
