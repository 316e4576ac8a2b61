"""A query that may give other rows each time. It runs once, so that every scan sees the same rows."""

import re

import duckdb

from sqlcut.db.quoting import identifier
from sqlcut.errors import InputError
from sqlcut.sources.faults import fault_class, postgres_cause
from sqlcut.sources.opened import Request

_SCAN = re.compile(r'(?i)"(?:name|function)":\s*"(postgres|mysql|sqlite|delta|iceberg)_(?:scan|query)')
_BY_CHANCE = re.compile(
    r"(?i)\b(?:(?:random|\w*uuid\w*|now|row_number|ntile|any_value|arbitrary|first|last|arg_?m(?:in|ax)|m(?:in|ax)_by)"
    r"\s*\(|(?:using\s+|table)sample\b|distinct\s+on\b|limit\s+\d|current_timestamp)"
)
"""SQL whose rows depend on chance, on the clock, or on which of several equal rows a thread meets first."""


def held_still(request: Request, relation: str, padded: set[str]) -> tuple[str, list[str]]:
    """A select that gives the same rows each time, and the names of all columns if it may lack some.

    The `padded` columns are trimmed.
    """
    database = request.database
    # The plan sees through views, and shows nothing live where `setup` has made a copy already.
    plan = database.execute(f"explain (format json) {relation}\n").fetchall()[0][1]
    kinds = sorted({kind.capitalize() for kind in _SCAN.findall(plan)})
    if not kinds and not any(map(_BY_CHANCE.search, [relation, *request.source.setup])):
        return relation, []
    database.view("source_live", relation)
    types = {row["column_name"]: row["column_type"] for row in database.rows("describe source_live")}
    names = list(types)
    kept = ", ".join(
        f"rtrim({identifier(name)}, ' ') as {identifier(name)}"
        if name in padded and types[name] == "VARCHAR"
        else identifier(name)
        for name in list(filter(request.keeps, names)) or names[:1]
    )
    try:
        database.store("source_copy", f"select {kept} from source_live")
    except duckdb.Error as error:
        if "Postgres" in kinds and (cause := postgres_cause(error)):
            raise fault_class(error)(f"The source could not be read to its end: {cause}") from None
        if "Postgres" in kinds and '"NaN" to DECIMAL' in str(error):
            raise InputError(
                "source: a numeric column in Postgres holds NaN, which a DECIMAL cannot. Make it null there, or in "
                "source.query: from postgres_query('pg', $$select nullif(profit, 'NaN') as profit, ... from loans$$)"
            ) from None
        raise
    if kinds:
        request.notes.append(f"The rows are copied from {' and '.join(kinds)} once, so later writes do not count.")
    return "select * from source_copy", names
