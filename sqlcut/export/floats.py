"""Arithmetic on doubles, with IEEE's answers where an engine would stop or give NULL."""

import math
from collections.abc import Callable
from dataclasses import replace

from sqlcut.export.values import WIDTH, Binds, Value, Writer, case_sql

_EXP_UNDERFLOWS, _EXP_OVERFLOWS = -745.1332191019411, 709.782712893384
_ALL_WHOLE = 2.0**52
_OPERATIONS: dict[str, Callable[[float, float], float]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
}


def joined(left: Value, operator: str, right: Value) -> tuple[str, Binds]:
    """Brackets stay wherever they set the order of the operations, which sets the last digit."""
    binds = Binds.SUM if operator in "+-" else Binds.PRODUCT
    first, second = left.within(binds), right.within(Binds(binds - 1))
    gap = "\n" if binds == Binds.SUM and len(first) + len(second) > WIDTH else " "
    return f"{first}{gap}{operator} {second}", binds


def exact_range(left: Value, operator: str, right: Value) -> tuple[float, float]:
    if operator == "/" and right.spans_zero:
        return -math.inf, math.inf
    ends = [_OPERATIONS[operator](a, b) for a in (left.low, left.high) for b in (right.low, right.high)]
    return (-math.inf, math.inf) if any(map(math.isnan, ends)) else (min(ends), max(ends))


def number(writer: Writer, value: float) -> Value:
    return Value(writer.dialect.number(value), "DOUBLE", low=value, high=value, null=False)


def arithmetic(writer: Writer, left: Value, operator: str, right: Value) -> Value:
    low, high = exact_range(left, operator, right)
    if operator in "+-":
        makes_nan = left.is_infinite and right.is_infinite
    elif operator == "*":
        makes_nan = (left.is_infinite and right.spans_zero) or (left.spans_zero and right.is_infinite)
    else:
        makes_nan = (left.is_infinite and right.is_infinite) or (left.spans_zero and right.spans_zero)

    def build(a: Value, b: Value) -> Value:
        if operator != "/" or not right.spans_zero:
            sql, binds = joined(a, operator, b)
            return Value(sql, "DOUBLE", binds)
        a, b = writer.named(a), writer.named(b)
        infinite = f"{a.within(Binds.PRODUCT)} * {writer.dialect.number(math.inf)}"
        if not (right.origin or right.constant) or right.sql.startswith("-"):  # A whole number has no negative zero.
            infinite += f" * {writer.dialect.zero_sign.format(b.sql)}"
        return Value(case_sql([(f"{b.operand} = 0", infinite)], joined(a, "/", b)[0]), "DOUBLE")

    return _strict(writer, [left, right], build, low, high, makes_nan)


def negative(writer: Writer, value: Value) -> Value:
    """SQLite's own minus sign subtracts from zero, and so loses the sign of zero."""
    return arithmetic(writer, number(writer, -1.0), "*", value)


def absolute(writer: Writer, value: Value) -> Value:
    return _function(writer, "abs({0})", value, lambda _: [], 0, max(-value.low, value.high))


def exponential(writer: Writer, value: Value) -> Value:
    def guards(x: str) -> list[tuple[str, str]]:
        spell = writer.dialect.number
        small = [(f"{x} < {spell(_EXP_UNDERFLOWS)}", spell(0.0))] * (value.low < _EXP_UNDERFLOWS)
        # The product keeps a NaN that passes the test.
        large = [(f"{x} > {spell(_EXP_OVERFLOWS)}", f"abs({x}) * {spell(math.inf)}")] * (value.high > _EXP_OVERFLOWS)
        return small + large

    high = 2 * math.exp(value.high) if value.high < 709 else math.inf
    return _function(writer, "exp({0})", value, guards, 0, high)


def logarithm(writer: Writer, pattern: str, value: Value) -> Value:
    def guards(x: str) -> list[tuple[str, str]]:
        zero = [(f"{x} = 0", writer.dialect.number(-math.inf))] * value.spans_zero
        return zero + [(f"{x} < 0", _nan(writer))] * (value.low < 0)

    low, high = -746 if value.low > 0 else -math.inf, 710 if value.high < math.inf else math.inf
    return _function(writer, pattern, value, guards, low, high, value.low < 0)


def square_root(writer: Writer, value: Value) -> Value:
    def guards(x: str) -> list[tuple[str, str]]:
        return [(f"{x} < 0", _nan(writer))] * (value.low < 0)

    return _function(writer, "sqrt({0})", value, guards, 0, math.sqrt(max(value.high, 0)), value.low < 0)


def power(writer: Writer, base: Value, exponent: Value) -> Value:
    is_whole = exponent.low == exponent.high and exponent.low.is_integer()
    makes_nan = base.low < 0 and not is_whole
    infinity = writer.dialect.number(math.inf)

    def build(a: Value, b: Value) -> Value:
        a, b = writer.named(a), writer.named(b)
        x, y = a.operand, b.operand
        guards = []
        if exponent.nan or exponent.is_infinite or (base.nan and exponent.spans_zero):
            # C answers 1 to these, whatever the other operand. Java answers NaN.
            is_one = f"{x} = 1 or {y} = 0 or ({x} = -1 and abs({y}) = {infinity})"
            guards += [(f"{x} is null or {y} is null", "null")] * (writer.dialect.nan != "absent")
            guards += [(is_one, writer.dialect.number(1.0))]
        if base.spans_zero and exponent.low < 0:
            half = Value(f"{b.within(Binds.ATOM)} / 2", "DOUBLE", Binds.PRODUCT)
            odd = f"{_floor(writer, b)} = {y} and {_floor(writer, half)} * 2 <> {y}"
            signed = f"{infinity} * {writer.dialect.zero_sign.format(x)}"
            guards += [(f"{x} = 0 and {y} < 0", case_sql([(odd, signed)], infinity))]
        if makes_nan:
            is_fraction = f"{y} <> {_floor(writer, b)}"
            guards += [(f"{x} = -{infinity} and {is_fraction}", f"power({infinity}, {y})")] * base.is_infinite
            guards += [(f"{x} < 0 and {is_fraction}", _nan(writer))]
        return Value(case_sql(guards, f"power({a.sql}, {b.sql})"), "DOUBLE")

    return _strict(writer, [base, exponent], build, 0 if base.low > 0 else -math.inf, math.inf, makes_nan)


def floor(writer: Writer, value: Value) -> Value:
    def build(x: Value) -> Value:
        return Value(_floor(writer, writer.named(x)), "DOUBLE")

    return _strict(writer, [value], build, value.low - 1, value.high)


def rounded(writer: Writer, value: Value, *, to_even: bool) -> Value:
    """To a whole number. DuckDB's round takes a half away from zero, and its cast takes it to the even side."""

    def build(x: Value) -> Value:
        x = writer.named(x)
        size = f"abs({x.sql})"
        below = writer.cast(f"floor({size})", "DOUBLE")
        is_up = f"{size} - {below} >= 0.5"
        if to_even:
            is_up = f"{size} - {below} > 0.5 or ({is_up} and floor({below} / 2) * 2 <> {below})"
        whole = f"sign({x.sql}) * ({below} + case when {is_up} then 1 else 0 end)"
        return Value(case_sql([(_has_fraction(writer, x), whole)], x.sql), "DOUBLE")

    return _strict(writer, [value], build, value.low - 1, value.high + 1)


def _floor(writer: Writer, x: Value) -> str:
    """Spark's floor is a BIGINT, which holds neither NaN nor every double."""
    return case_sql([(_has_fraction(writer, x), writer.cast(f"floor({x.sql})", "DOUBLE"))], x.sql)


def _has_fraction(writer: Writer, x: Value) -> str:
    return f"abs({x.sql}) < {writer.dialect.number(_ALL_WHOLE)} and {x.operand} <> 0"


def _nan(writer: Writer) -> str:
    return "null" if writer.dialect.nan == "absent" else writer.dialect.number(math.nan)


def _function(
    writer: Writer,
    pattern: str,
    value: Value,
    guards: Callable[[str], list[tuple[str, str]]],
    low: float,
    high: float,
    makes_nan: bool = False,
) -> Value:
    def build(x: Value) -> Value:
        x = writer.named(x) if guards("") else x
        return Value(case_sql(guards(x.operand), pattern.format(x.sql)), "DOUBLE")

    return _strict(writer, [value], build, low, high, makes_nan)


def _strict(
    writer: Writer, values: list[Value], build: Callable[..., Value], low: float, high: float, makes_nan: bool = False
) -> Value:
    """An operation that is NULL if an operand is. SQLite's is also NULL where DuckDB's is NaN, which is told apart."""
    nan, null = makes_nan or any(value.nan for value in values), any(value.null for value in values)
    if not (nan and writer.dialect.nan == "absent"):
        return replace(build(*values), low=low, high=high, nan=nan, null=null)
    operands, nulls = zip(*(_raw(writer, value) for value in values), strict=True)
    raw, tests = build(*operands), tuple(dict.fromkeys(test for each in nulls for test in each))
    sql = case_sql([(" or ".join(tests), "null")] * bool(tests), f"coalesce({raw.sql}, 'NaN')")
    return Value(sql, "DOUBLE", low=low, high=high, nan=True, null=null, raw=(raw, tests))


def _raw(writer: Writer, value: Value) -> tuple[Value, tuple[str, ...]]:
    if value.raw:
        return value.raw
    value = writer.named(value) if value.null else value
    tests = (f"{value.operand} is null",) * value.null
    return Value(f"nullif({value.sql}, 'NaN')", "DOUBLE") if value.nan else value, tests
