"""The rules for functions of dates and times. None depends on the Spark session's time zone."""

import re

from sqlcut.db.sql_text import is_integer
from sqlcut.engines.spark.casts import convert, unreadable
from sqlcut.engines.spark.functions import Use, rule
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.engines.spark.values import TIMES, Value, let, string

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
_MONTH_NAMES = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_FIELDS = {
    "%Y": ("year", r"(?!0000)\d{4}", "cast({0} as int)"),
    "%y": ("year", r"\d\d", "(cast({0} as int) + 31) % 100 + 1969"),
    "%m": ("month", r"\d\d?+", "cast({0} as int)"),
    "%b": ("month", f"(?i:{_MONTH_NAMES})", f"instr('{_MONTH_NAMES}', lower({{0}})) div 4 + 1"),
    "%d": ("day", r"\d\d?+", "cast({0} as int)"),
    "%H": ("hour", r"\d\d?+", "cast({0} as int)"),
    "%M": ("minute", r"\d\d?+", "cast({0} as int)"),
    "%S": ("second", r"[0-5]\d", "cast({0} as int)"),
}
"""For strptime: the part that each field gives, how it is spelt, and its number."""
_MONTHS_INTERVAL = "make_ym_interval("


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
    if use.type == "TIMESTAMP" and types[1] == "INTERVAL" and use.values[1].sql.startswith(_MONTHS_INTERVAL):
        return f"({use.at(0, 'TIMESTAMP')} {use.name} {use.values[1].sql})"
    if use.type != "TIMESTAMP" or types[1] != "INTERVAL" or not use.values[1].is_constant:
        raise use.refusal()
    units = ("year", "month", "day", "hour", "minute", "microsecond")
    years, months, days, hours, minutes, micros = (
        use.oracle.constant(f"date_part('{unit}', {use.values[1].sql})", "INTEGER") for unit in units
    )
    interval = f"make_interval({years}, {months}, 0, {days}, {hours}, {minutes}, {micros} * 0.000001)"
    return f"({use.at(0, 'TIMESTAMP')} {use.name} {interval})"


@rule("to_months", "to_years")
def _months(use: Use) -> str:
    count = use.at(0, "INTEGER")
    return f"{_MONTHS_INTERVAL}0, {count})" if use.name == "to_months" else f"{_MONTHS_INTERVAL}{count}, 0)"


@rule("date_sub", "datesub")
def _whole_units(use: Use) -> str:
    """Whole units, unlike date_diff. A month from the 31st is complete on the last day of a shorter one."""
    unit = _unit(use)
    if any(value.type != "DATE" for value in use.values[1:]):
        raise Untranslatable("date_sub of what is not a DATE; cast it to DATE first")
    if unit in ("day", "week"):
        return use.typed(f"datediff({use.at(2)}, {use.at(1)}) div {7 if unit == 'week' else 1}")
    if unit not in _MONTHS:
        raise Untranslatable(f"date_sub in {unit}s")

    def months(first: str, last: str) -> str:
        is_short = f"day({last}) < day({first}) and {last} < last_day({last})"
        return f"((year({last}) - year({first})) * 12 + month({last}) - month({first}) - if({is_short}, 1, 0))"

    signed = let(use.at(1), lambda a: let(use.at(2), lambda b: f"if({a} <= {b}, {months(a, b)}, -{months(b, a)})"))
    return use.typed(f"{signed} div {_MONTHS[unit]}")


@rule("strptime")
def _parse(use: Use) -> str:
    """Text that is not spelt just as the format says is an error, even where DuckDB would make something of it."""
    if use.type != "TIMESTAMP" or any(value.type != "VARCHAR" for value in use.values):
        raise use.refusal()
    pattern, numbers = "", dict[str, str]()
    for piece in re.findall(r"(?s)%.?|.", use.constant(1, "format")):
        if piece in _FIELDS and _FIELDS[piece][0] not in numbers:
            part, spelling, numbers[part] = _FIELDS[piece]
            pattern += f"({spelling})"
        elif piece in "-/.,:_ T":
            pattern += f"[{piece}]"
        else:
            raise Untranslatable(f"strptime with {piece} in this format")
    regex = string(rf"\A{pattern}\z")

    def parsed(x: str) -> str:
        parts = {"year": "1900", "month": "1", "day": "1", "hour": "0", "minute": "0", "second": "0"}
        for group, (part, number) in enumerate(numbers.items(), start=1):
            parts[part] = f"cast({number.format(f'regexp_extract({x}, {regex}, {group})')} as int)"
        return (
            f"(case when {x} rlike {regex} then make_timestamp_ntz({', '.join(parts.values())}) "
            f"when {x} is not null then {unreadable(x, 'TIMESTAMP')} end)"
        )

    return let(use.at(0), parsed)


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
