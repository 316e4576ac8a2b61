"""The rules for functions of dates and times. None depends on the Spark session's time zone."""

import re

from sqlcut.db.sql_text import is_integer
from sqlcut.engines.spark.casts import convert
from sqlcut.engines.spark.functions import Use, rule
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.engines.spark.values import TIMES, Value, string

_PARTS = {
    **{name: name + "({})" for name in ("year", "quarter", "month", "day", "dayofyear")},
    "dayofmonth": "day({})",
    "doy": "dayofyear({})",
    "week": "weekofyear({})",
    "dayofweek": "(dayofweek({}) - 1)",
    "dow": "(dayofweek({}) - 1)",
    "isodow": "(weekday({}) + 1)",
}
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_FORMATS = {"%Y": ("year", 4), "%m": ("month", 2), "%d": ("day", 2)}


def _unit(use: Use) -> str:
    return use.constant(0, "date part").lower().removesuffix("s")


@rule(*_PARTS, "hour", "date_part", "datepart")
def _part(use: Use) -> str:
    unit = _unit(use) if len(use.values) > 1 else use.name
    if unit == "hour":
        return use.typed(f"hour({use.at(-1, 'TIMESTAMP')})")
    if unit not in _PARTS:
        raise Untranslatable(f"the date part {unit}")
    return use.typed(_PARTS[unit].format(use.at(-1, "DATE")))


@rule("date_trunc", "datetrunc")
def _truncate(use: Use) -> str:
    unit, day = _unit(use), use.at(1, "DATE")
    if unit not in (*_MONTHS, "week", "day"):
        raise Untranslatable(f"date_trunc to the {unit}")
    return convert(use.oracle, Value(day if unit == "day" else f"trunc({day}, '{unit}')", "DATE"), use.type)


@rule("date_diff", "datediff")
def _difference(use: Use) -> str:
    """DuckDB counts the boundaries that are crossed, not whole units."""
    unit, start, end = _unit(use), use.at(1, "DATE"), use.at(2, "DATE")
    if unit == "day":
        return use.typed(f"datediff({end}, {start})")
    if unit not in _MONTHS:
        raise Untranslatable(f"date_diff in {unit}s")
    first, last = (f"(year({day}) * 12 + month({day}) - 1) div {_MONTHS[unit]}" for day in (start, end))
    return use.typed(f"{last} - {first}")


@rule("date arithmetic")
def _arithmetic(use: Use) -> str:
    types = [value.type for value in use.values]
    if types == ["DATE", "DATE"]:
        return use.typed(f"datediff({use.at(0)}, {use.at(1)})")
    if types[0] == use.type == "DATE" and is_integer(types[1]):
        return f"date_add({use.at(0)}, {use.name} {use.at(1, 'INTEGER')})"
    if use.type != "TIMESTAMP" or types[1] != "INTERVAL" or not use.values[1].is_constant:
        raise use.refusal()
    units = ("year", "month", "day", "hour", "minute", "microsecond")
    years, months, days, hours, minutes, micros = (
        use.oracle.constant(f"date_part('{unit}', {use.values[1].sql})", "INTEGER") for unit in units
    )
    interval = f"make_interval({years}, {months}, 0, {days}, {hours}, {minutes}, {micros} * 0.000001)"
    return f"({use.at(0, 'TIMESTAMP')} {use.name} {interval})"


@rule("make_date")
def _make_date(use: Use) -> str:
    if len(use.values) != 3:
        raise use.refusal()
    return f"make_date({', '.join(use.all('INTEGER'))})"


@rule("last_day")
def _last_day(use: Use) -> str:
    return f"last_day({use.at(0, 'DATE')})"


@rule("strftime")
def _format(use: Use) -> str:
    if use.values[0].type not in TIMES:
        raise use.refusal()
    day = use.at(0, "DATE")
    parts = [f"if({day} is null, null, '')"]
    for piece in re.split("(%.?)", use.constant(1, "format")):
        if piece in _FORMATS:
            unit, width = _FORMATS[piece]
            parts.append(f"lpad(cast({unit}({day}) as string), {width}, '0')")
        elif piece.startswith("%"):
            raise Untranslatable(f"strftime with {piece}")
        else:
            parts.append(string(piece))
    return f"concat({', '.join(parts)})"
