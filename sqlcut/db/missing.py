"""One meaning of a missing value in an expression, however the file spells it."""

import re
from collections.abc import Mapping

from sqlcut.db.columns_in_sql import Wrapping, with_columns_wrapped, with_operands_wrapped
from sqlcut.db.database import Database
from sqlcut.db.quoting import identifier
from sqlcut.db.sql_text import calls_in, names_in

_COMPARES = re.compile(r"[<>=]|\b(between|in|is|case|coalesce|ifnull|least|greatest)\b", re.IGNORECASE)
_FLOATS = ("FLOAT", "DOUBLE")


def nan_as_null(database: Database, sql: str, types: Mapping[str, str]) -> str:
    """DuckDB sorts NaN above every number, so it would meet `dti > 40`. Plain arithmetic needs no help.

    NaN can be in a column, or be made on the way, as by 0 / 0.
    """
    if not _COMPARES.search(sql):
        return sql

    def wrap(operand: str) -> Wrapping:
        used = names_in(operand)
        blanks = [f"cast(null as {kind}) as {identifier(name)}" for name, kind in types.items() if name.lower() in used]
        kind = str(database.connection.sql(f"select {operand}\nfrom (select {', '.join(blanks) or 1})").types[0])
        # An operand may end in a comment.
        return (
            ("nullif(", "\n" * ("--" in operand) + f", cast('NaN' as {kind.lower()}))") if kind in _FLOATS else ("", "")
        )

    floats = {name for name, kind in types.items() if kind in _FLOATS}
    # Not isnan or nullif: a parquet file's statistics leave NaN out, and DuckDB then concludes that there is none.
    form = "(case when isfinite({0}) or isinf({0}) then {0} end)"
    return _wrapping(database, with_operands_wrapped(database, sql, wrap), floats, form, ("isnan", "isfinite"))


def blank_as_null(database: Database, sql: str, types: Mapping[str, str]) -> str:
    """A text file's blank is read as NULL, and parquet's stays text. An expression that looks for it is left alone."""
    if re.search(r"(?<![\w'])''(?!')", sql) or calls_in(sql) & {"length", "len"}:
        return sql
    return _wrapping(database, sql, {name for name, kind in types.items() if kind == "VARCHAR"}, "nullif({0}, '')")


def _wrapping(database: Database, sql: str, columns: set[str], form: str, but_within: tuple[str, ...] = ()) -> str:
    if not (used := {name.lower() for name in columns} & names_in(sql)):
        return sql
    return with_columns_wrapped(
        database, sql, lambda name, written: form.format(written) if name.lower() in used else written, but_within
    )
