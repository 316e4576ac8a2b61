"""The columns of an expression, found by DuckDB's parser, so that a keyword or a text is never taken for one."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from sqlcut.db.database import Database
from sqlcut.db.quoting import text

_SELECT = "select "
_NAME = re.compile(r'"(?:[^"]|"")*"|[^\s!-#%-/:-@\[-^`{-~]+')


def with_columns_wrapped(database: Database, sql: str, wrap: Callable[[str, str], str]) -> str:
    """`wrap` is given each column's name and its text in the expression, and returns what stands in its place."""
    tree = json.loads(database.value(f"select json_serialize_sql({text(_SELECT + sql)})"))
    encoded = sql.encode()
    for place, name in sorted(set(_columns(tree)), reverse=True):
        before, rest = encoded[: place - len(_SELECT)], encoded[place - len(_SELECT) :].decode()
        if written := _NAME.match(rest):
            encoded = before + (wrap(name, written[0]) + rest[written.end() :]).encode()
    return encoded.decode()


def _columns(node: Any) -> Iterator[tuple[int, str]]:
    """Each unqualified column, with its offset in bytes."""
    if isinstance(node, dict) and node.get("class") == "COLUMN_REF":
        if len(node["column_names"]) == 1:
            yield node["query_location"], node["column_names"][0]
    elif isinstance(node, list) or (isinstance(node, dict) and node.get("class") not in ("SUBQUERY", "LAMBDA")):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _columns(child)
