"""Reading SQL as text: the names of types, the names in an expression, and the gist of an error."""

import re
from collections.abc import Callable
from typing import Any

from sqlcut.db.redaction import redact

OPAQUE = r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|--[^\n]*|/\*.*?\*/"""
"""A string, a quoted name or a comment, inside which no word is SQL. Match it with re.DOTALL."""
_INTEGER = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?")
_FRACTION = re.compile(r"FLOAT|DOUBLE|DECIMAL\(.*\)")
_TOKEN = re.compile(r"""'(?:[^']|'')*'|"((?:[^"]|"")*)"|([^\W\d][\w$]*)(\s*\()?""")


def is_integer(sql_type: str) -> bool:
    return bool(_INTEGER.fullmatch(sql_type))


def is_number(sql_type: str) -> bool:
    return is_integer(sql_type) or bool(_FRACTION.fullmatch(sql_type))


def is_text(sql_type: str) -> bool:
    return sql_type.startswith(("VARCHAR", "ENUM"))


def names_in(sql: str) -> set[str]:
    """The names that an expression mentions, folded to lower case, leaving out functions and text literals."""
    tokens = _TOKEN.findall(sql)
    return {(quoted.replace('""', '"') or word).lower() for quoted, word, call in tokens if not call} - {""}


def calls_in(sql: str) -> set[str]:
    """The functions that an expression calls, folded to lower case."""
    return {word.lower() for _, word, call in _TOKEN.findall(sql) if call}


def mentioned(*values: Any) -> Callable[[str], bool]:
    """Whether a column's name occurs in the job's values, whole or within an expression."""
    names: set[str] = set()
    pending = list(values)
    while pending:
        value = pending.pop()
        if isinstance(value, str):
            names |= {value.strip().lower(), *names_in(value)}
        elif isinstance(value, dict):
            choices = ("higher_is", "kind", "scale") if "higher_is" in value else ()
            pending += [
                item for key, item in value.items() if key not in choices and (key, type(item)) != ("methods", list)
            ]
        elif isinstance(value, list):
            pending += value
    return lambda name: name.lower() in names


def first_line(error: Exception) -> str:
    return redact(re.sub(r"^[\w ]+ Error: ", "", str(error).strip().partition("\n")[0])).rstrip(".!")
