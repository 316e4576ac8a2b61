"""The operators and functions of numbers and dates, by the type that DuckDB works in."""

from dataclasses import replace

from sqlcut.db.sql_text import is_integer, is_number
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.export import floats
from sqlcut.export.casts import convert, rounded_decimal
from sqlcut.export.values import (
    FLOATS,
    Binds,
    Constant,
    Use,
    Value,
    Writer,
    digits_after_point,
    rule,
    whole_range,
)

_MOST_DECIMALS = 6
"""Spark cuts a long product to so many places without a word."""
_DATE_PARTS = {"year": "Y", "month": "m", "day": "d"}


def _doubles(use: Use) -> list[Value]:
    """A double holds the exact sum, product or quotient of two FLOATs well enough to round it back."""
    if use.type not in FLOATS:
        raise use.refusal()
    return [convert(use.writer, convert(use.writer, value, use.type), "DOUBLE") for value in use.values]


def _exact(writer: Writer, left: Value, operator: str, right: Value, sql_type: str) -> Value:
    """Arithmetic on whole numbers and decimals."""
    places = digits_after_point(sql_type)
    if places > _MOST_DECIMALS:
        raise Untranslatable(f"DECIMAL arithmetic to {places} places; cast a value to DOUBLE")
    low, high = floats.exact_range(left, operator, right)
    sql, binds = floats.joined(_widened(writer, left), operator, _widened(writer, right))
    if places and "DECIMAL" not in writer.dialect.types:
        # The double that is nearest to the exact result, as a DECIMAL is kept here.
        sql, binds = f"round(({sql}) * 1e{places}) / 1e{places}", Binds.PRODUCT
    return Value(sql, sql_type, binds, low, high, null=left.null or right.null)


def _widened(writer: Writer, value: Value) -> Value:
    """The table's column may be narrower than the run's was."""
    is_narrow = writer.dialect.has_narrow_integers and is_integer(value.type) and value.binds == Binds.ATOM
    return replace(value, sql=writer.cast(value.sql, "BIGINT")) if is_narrow and not value.constant else value


@rule("+", "-", "*", "/")
def _arithmetic(use: Use) -> Value:
    writer = use.writer
    if use.name == "-" and [value.type for value in use.values] == ["DATE", "DATE"]:
        return _days(writer, *(convert(writer, value) for value in use.values))
    if not is_number(use.type) or any(value.type == "DATE" for value in use.values):
        raise use.refusal()
    if len(use.values) == 1:
        factor = writer.constant(
            Constant("-1" if use.name == "-" else "1"), "DOUBLE" if use.type in FLOATS else "INTEGER"
        )
        use = replace(use, name="*", values=[factor, *use.values])
    if use.type in FLOATS:
        left, right = _doubles(use)
        return convert(writer, floats.arithmetic(writer, left, use.name, right), use.type)
    left, right = (convert(writer, each, each.type if is_number(each.type) else use.type) for each in use.values)
    return _exact(writer, left, use.name, right, use.type)


@rule("//", "%", "mod")
def _whole_division(use: Use) -> Value:
    if not is_integer(use.type):
        raise use.refusal()
    writer = use.writer
    top, bottom = (writer.named(_widened(writer, convert(writer, value, use.type))) for value in use.values)
    divisor = f"nullif({bottom.sql}, 0)" if bottom.spans_zero else bottom.within(Binds.ATOM)
    pattern = writer.dialect.quotient if use.name == "//" else writer.dialect.remainder
    return Value(pattern.format(top.within(Binds.ATOM), divisor), use.type, **whole_range(use.type))


@rule("abs")
def _absolute(use: Use) -> Value:
    if use.type in FLOATS:
        return convert(use.writer, floats.absolute(use.writer, *_doubles(use)), use.type)
    value = _widened(use.writer, convert(use.writer, use.values[0], use.type))
    return Value(f"abs({value.sql})", use.type, low=0, high=max(-value.low, value.high), null=value.null)


@rule("exp", "ln", "log", "log10", "sqrt")
def _curve(use: Use) -> Value:
    if len(use.values) > 1:
        raise Untranslatable("log with a base; divide one ln by another")
    writer, [value] = use.writer, _doubles(use)
    if use.name in ("exp", "sqrt"):
        return (floats.exponential if use.name == "exp" else floats.square_root)(writer, value)
    return floats.logarithm(writer, "ln({0})" if use.name == "ln" else writer.dialect.log10, value)


@rule("power", "pow", "**", "^")
def _power(use: Use) -> Value:
    return floats.power(use.writer, *_doubles(use))


@rule("floor", "ceil", "ceiling")
def _floor(use: Use) -> Value:
    writer = use.writer
    if use.type not in FLOATS:
        value = convert(writer, use.values[0])
        sql = f"{use.name.removesuffix('ing')}({value.sql})"
        return Value(sql, use.type, null=value.null, **whole_range(use.type))
    [value] = _doubles(use)
    if use.name == "floor":
        return convert(writer, floats.floor(writer, value), use.type)
    return convert(writer, floats.negative(writer, floats.floor(writer, floats.negative(writer, value))), use.type)


@rule("round")
def _round(use: Use) -> Value:
    writer, value = use.writer, convert(use.writer, use.values[0])
    places = use.known(1, "INTEGER", "number of places") if len(use.values) > 1 else 0
    if places < 0 or use.type == "FLOAT":
        raise Untranslatable(f"round of {use.type} to {places} places")
    if use.type != "DOUBLE":
        is_short = digits_after_point(value.type) <= places
        return replace(value if is_short else rounded_decimal(writer, value, places), type=use.type)
    if places:
        scale = 10**places
        raise Untranslatable(f"round of a DOUBLE to places, on which engines differ; use round(x * {scale}) / {scale}")
    return floats.rounded(writer, convert(writer, value, "DOUBLE"), to_even=False)


@rule(*_DATE_PARTS, "date_part", "datepart")
def _date_part(use: Use) -> Value:
    part = use.name if use.name in _DATE_PARTS else use.known(0, "VARCHAR", "part").lower()
    if part not in _DATE_PARTS or use.values[-1].type != "DATE":
        raise Untranslatable(f"the {part} of {use.values[-1].type}")
    return convert(use.writer, _part(use.writer, convert(use.writer, use.values[-1]), part), use.type)


@rule("date_diff", "datediff")
def _date_difference(use: Use) -> Value:
    writer, part = use.writer, use.known(0, "VARCHAR", "part").lower().removesuffix("s")
    if part not in _DATE_PARTS or any(value.type != "DATE" for value in use.values[1:]):
        raise Untranslatable(f"{use.name} in {part}s of {use.values[1].type} and {use.values[2].type}")
    start, end = (writer.named(convert(writer, value)) for value in use.values[1:])
    if part == "day":
        return _days(writer, end, start)
    years, months = (
        _exact(writer, _part(writer, end, each), "-", _part(writer, start, each), "BIGINT")
        for each in ("year", "month")
    )
    if part == "year":
        return years
    twelve = writer.constant(Constant("12"), "BIGINT")
    return _exact(writer, _exact(writer, years, "*", twelve, "BIGINT"), "+", months, "BIGINT")


def _part(writer: Writer, date: Value, part: str) -> Value:
    sql = writer.dialect.date_part.format(date.sql, part, _DATE_PARTS[part])
    return Value(sql, "BIGINT", low=0, high=1e4, null=date.null)


def _days(writer: Writer, end: Value, start: Value) -> Value:
    return Value(writer.dialect.days_between.format(end.sql, start.sql), "BIGINT", **whole_range("BIGINT"))
