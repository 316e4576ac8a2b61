"""The one place where names and values become SQL text."""

import datetime
import math


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def text(value: str) -> str:
    quoted = "'" + value.replace("'", "''") + "'"
    if "\0" in value:
        return "(" + quoted.replace("\0", "' || chr(0) || '") + ")"
    return quoted


def double(value: float) -> str:
    """An exact DOUBLE. DuckDB reads a bare decimal literal as DECIMAL and may round it, so cast from a string."""
    spelling = {math.inf: "Infinity", -math.inf: "-Infinity"}.get(value, repr(float(value)))
    return f"cast('{spelling}' as double)"


def literal(value: object) -> str:
    match value:
        case None:
            return "null"
        case bool():
            return "true" if value else "false"
        case int():
            return str(value)
        case float():
            return double(value)
        case datetime.date():
            return f"date '{value.isoformat()}'"
        case list() | tuple():
            return "[" + ", ".join(literal(item) for item in value) + "]"
        case _:
            return text(str(value))
