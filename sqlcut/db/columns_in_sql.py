"""An expression's columns and operands, found by DuckDB's parser, so that no keyword or text is taken for one."""

import itertools
import json
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.quoting import text

Node = dict[str, Any]
Wrapping = tuple[str, str]
"""What is put before, and what after."""

_SELECT = "select "
_NAME = re.compile(r'"(?:[^"]|"")*"|[^\s!-#%-/:-@\[-^`{-~]+')
_OPENINGS = (b"(", b"case", b"when", b"cast", b"try_cast", b"coalesce", b"ifnull", b"if")


def with_columns_wrapped(
    database: Database, sql: str, wrap: Callable[[str, str], str], but_within: Collection[str] = ()
) -> str:
    """`wrap` is given each column's name and its text in the expression, and returns what stands in its place.

    The arguments of the functions in `but_within` are left alone.
    """
    encoded = sql.encode()
    for place, name in sorted(set(_columns(_parsed(database, encoded), but_within)), reverse=True):
        before, rest = encoded[:place], encoded[place:].decode()
        if written := _NAME.match(rest):
            encoded = before + (wrap(name, written[0]) + rest[written.end() :]).encode()
    return encoded.decode()


def with_operands_wrapped(database: Database, sql: str, wrap: Callable[[str], Wrapping]) -> str:
    """`wrap` is given the text of each value that is computed from columns, and then compared or tested for NULL."""
    encoded = sql.encode()
    spans = {_span(database, encoded, operand) for operand in _operands(_parsed(database, encoded))}
    insertions = []
    for start, end in filter(None, spans):
        before, after = wrap(encoded[start:end].decode())
        # Where several meet, the closings come first, from the inside out, and then the openings, from the outside in.
        insertions += [(start, 1, -end, before), (end, 0, -start, after)]
    for place, _, _, addition in sorted(insertions, reverse=True):
        encoded = encoded[:place] + addition.encode() + encoded[place:]
    return encoded.decode()


def _parsed(database: Database, sql: bytes) -> Any:
    """None if it is no expression."""
    tree = json.loads(database.value(f"select json_serialize_sql({text(_SELECT + sql.decode())})"))
    return None if tree["error"] else tree["statements"][0]["node"]["select_list"]


def _children(node: Any) -> Iterator[Node]:
    for value in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        if isinstance(value, dict) and "class" in value:
            yield value
        else:
            yield from _children(value)


def _nodes(tree: Any, but_within: Collection[str] = ()) -> Iterator[Node]:
    for node in _children(tree):
        if node["class"] not in ("SUBQUERY", "LAMBDA") and node.get("function_name", "").lower() not in but_within:
            yield node
            yield from _nodes(node, but_within)


def _columns(tree: Any, but_within: Collection[str]) -> Iterator[tuple[int, str]]:
    """Each unqualified column, with its offset in bytes."""
    for node in _nodes(tree, but_within):
        if node["class"] == "COLUMN_REF" and len(node["column_names"]) == 1:
            yield node["query_location"] - len(_SELECT), node["column_names"][0]


def _operands(tree: Any) -> Iterator[Node]:
    for node in _nodes(tree):
        is_test = node["class"] in ("COMPARISON", "BETWEEN", "OPERATOR") and node["type"] != "OPERATOR_NOT"
        if is_test or node.get("function_name", "").lower() in ("least", "greatest"):
            computed = (child for child in _children(node) if child["class"] in ("FUNCTION", "CAST", "CASE"))
            yield from (child for child in computed if any(_columns(child, ())))


def _span(database: Database, sql: bytes, node: Node) -> tuple[int, int] | None:
    """The parser says only where a node's parts begin. Its text is the shortest run of tokens around them that parses
    to the same tree."""
    starts = [start for start, _ in duckdb.tokenize(sql.decode())]
    tokens = [sql[start:end].rstrip() for start, end in itertools.pairwise([*starts, len(sql)])]
    places = [part["query_location"] - len(_SELECT) for part in _nodes([node])]
    inside = [starts.index(place) for place in places if place in starts]
    first = earliest = min(inside)
    while earliest and tokens[earliest - 1].lower() in _OPENINGS:
        earliest -= 1
    for last, start in itertools.product(range(max(inside), len(tokens)), range(first, earliest - 1, -1)):
        run, span = tokens[start : last + 1], (starts[start], starts[last] + len(tokens[last]))
        is_balanced = sum(token.startswith(b"(") - token.startswith(b")") for token in run) == 0
        if is_balanced and _placeless(_parsed(database, sql[slice(*span)])) == _placeless([node]):
            return span
    return None


def _placeless(tree: Any) -> Any:
    if isinstance(tree, dict):
        return {key: _placeless(value) for key, value in tree.items() if not key.startswith("query_location")}
    return [_placeless(item) for item in tree] if isinstance(tree, list) else tree
