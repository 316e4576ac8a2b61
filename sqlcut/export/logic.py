"""Tests and choices, with DuckDB's NULLs and its NaN, which equals itself and is above every number."""

import functools
import math
import sys
from collections.abc import Sequence
from dataclasses import replace

from sqlcut.db.quoting import text
from sqlcut.db.sql_text import is_number
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.export.casts import convert
from sqlcut.export.values import FLOATS, WIDTH, Binds, Constant, Use, Value, Writer, case_sql, flag, one_of, rule

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "<>": "<>"}


def negated(test: Value) -> Value:
    return flag(f"not {test.within(Binds.ATOM)}", test, binds=Binds.AND)


def combined(word: str, tests: Sequence[Value]) -> Value:
    if len(tests) == 1:
        return tests[0]
    parts = [test.within(Binds.AND if word == "and" else Binds.TEST) for test in tests]
    sql = (f"\n    {word} " if sum(map(len, parts)) > 2 * WIDTH else f" {word} ").join(parts)
    shown = tuple(each for test in tests for each in test.shows_finite) if word == "and" else ()
    return replace(flag(sql, *tests, binds=Binds.AND if word == "and" else Binds.OR), shows_finite=shown)


def compare(writer: Writer, left: Value, operator: str, right: Value) -> Value:
    kind = writer.common_type([left, right])
    if operator in ("=", "<>") and kind == "VARCHAR" and (left.constant or right.constant):
        test = among(writer, *((right, [left]) if left.constant else (left, [right])))
        return test if operator == "=" else negated(test)
    a, b = convert(writer, left, kind), convert(writer, right, kind)
    if writer.dialect.nan == "unordered" and (a.nan or b.nan):
        return _compare_unordered(writer, *((a, operator, b) if a.nan else (b, _MIRRORED[operator], a)))
    if kind == "VARCHAR" and operator not in ("=", "<>"):
        return flag(f"{writer.dialect.by_code_point.format(a.within(Binds.ATOM))} {operator} {b.operand}", a, b)
    return flag(f"{a.operand} {operator} {b.operand}", a, b)


def _compare_unordered(writer: Writer, a: Value, operator: str, b: Value) -> Value:
    """`a` may be NaN, of which only <> holds in this engine."""
    if not b.nan:
        test = flag(f"{a.operand} {({'>': '<=', '>=': '<'}).get(operator, operator)} {b.operand}", a, b)
        return negated(test) if operator in (">", ">=") else test
    if b.constant and operator == "=":
        return flag(f"is_nan({a.sql})", a, binds=Binds.ATOM)
    a, b = writer.named(a), writer.named(b)
    branches = [(f"is_nan({a.sql}) or is_nan({b.sql})", f"is_nan({a.sql}) {operator} is_nan({b.sql})")]
    return flag(case_sql(branches, f"{a.operand} {operator} {b.operand}"), a, b, binds=Binds.ATOM)


def among(writer: Writer, value: Value, items: Sequence[Value]) -> Value:
    """`items` are constants."""
    kind = writer.common_type([value, *items])
    items = [convert(writer, item, kind) for item in items]
    if kind == "VARCHAR" and value.origin:
        return _has_label(writer, value.origin, items)
    if value.is_folded and all((item.known or "").isascii() for item in items):
        value = replace(value, is_folded=False)
    value = convert(writer, value, kind)
    if len(items) == 1 and kind == "VARCHAR":
        return flag(f"{value.operand} = {items[0].sql}", value, *items)
    if len(items) == 1 or any(item.nan for item in items):
        return combined("or", [compare(writer, writer.named(value), "=", item) for item in items])
    return flag(f"{value.operand} in ({', '.join(item.sql for item in items)})", value, *items)


def _has_label(writer: Writer, value: Value, labels: Sequence[Value]) -> Value:
    """Whether DuckDB would write the value as one of these texts."""
    items = []
    for label in labels:
        read = "null" if label.known is None else f"try_cast({text(label.known)} as {value.type})"
        if writer.oracle.database.value(f"select cast({read} as varchar)") == label.known:
            items.append(writer.constant(Constant(read), value.type))
    if not items:
        return flag(case_sql([(f"{value.operand} is not null", "false")]), value, binds=Binds.ATOM)
    if value.type not in FLOATS or not (zeros := [item for item in items if item.known == 0]):
        return among(writer, value, items)
    # 0.0 and -0.0 are equal, and are two labels.
    value = writer.named(value)
    sign = writer.dialect.zero_sign.format(value.sql)
    signs = [f"{sign} {'<' if math.copysign(1, zero.known) < 0 else '>'} 0" for zero in zeros]
    sql = case_sql([(f"{value.operand} = 0", " or ".join(signs))], among(writer, value, items).sql)
    return flag(sql, value, *items, binds=Binds.ATOM)


def without_nan(writer: Writer, value: Value) -> Value:
    if not value.nan:
        return value
    if value.raw:
        return replace(value, sql=value.raw[0].sql, binds=value.raw[0].binds, nan=False, null=True, raw=None)
    if writer.dialect.nan == "unordered":
        value = writer.named(value)
        sql = case_sql([(f"not is_nan({value.sql})", value.sql)])
    else:
        nan = writer.constant(Constant("'NaN'"), value.type)
        sql = f"nullif({value.sql}, {nan.sql})"
    return Value(sql, value.type, low=value.low, high=value.high)


@rule("and", "or", "not")
def _logic(use: Use) -> Value:
    tests = [convert(use.writer, value, "BOOLEAN") for value in use.values]
    return negated(tests[0]) if use.name == "not" else combined(use.name, tests)


@rule("is null", "is not null")
def _null_test(use: Use) -> Value:
    value = replace(use.values[0], is_folded=False)
    return flag(f"{convert(use.writer, value.origin or value).operand} {use.name}")


@rule("=", "<>", "<", "<=", ">", ">=")
def _comparison(use: Use) -> Value:
    return compare(use.writer, use.values[0], use.name, use.values[1])


@rule("is distinct from", "is not distinct from")
def _distinct(use: Use) -> Value:
    left, right = (use.writer.named(value) for value in use.values)
    kind = use.writer.common_type([left, right])
    nulls = [convert(use.writer, each, kind) if each.constant else each for each in (left, right)]
    both = combined("and", [_null_test(Use(use.writer, "is null", [each], "BOOLEAN")) for each in nulls])
    same = flag(f"coalesce({compare(use.writer, left, '=', right).sql}, {both.sql})", binds=Binds.ATOM)
    return negated(same) if use.name == "is distinct from" else same


@rule("in", "not in")
def _membership(use: Use) -> Value:
    value, *items = use.values
    if all(item.constant for item in items):
        test = among(use.writer, value, items)
    else:
        kind = use.writer.common_type(use.values)
        value, *items = (use.writer.named(convert(use.writer, each, kind)) for each in use.values)
        test = combined("or", [compare(use.writer, value, "=", item) for item in items])
    return test if use.name == "in" else negated(test)


@rule("between")
def _between(use: Use) -> Value:
    writer, kind = use.writer, use.writer.common_type(use.values)
    value, low, high = (convert(writer, each, kind) for each in use.values)
    value = writer.named(value)
    return combined("and", [compare(writer, value, ">=", low), compare(writer, value, "<=", high)])


@rule("isfinite", "isinf", "isnan")
def _kind_of_number(use: Use) -> Value:
    writer = use.writer
    if not is_number(use.values[0].type):
        raise use.refusal()
    value, infinity = convert(writer, use.values[0], "DOUBLE"), writer.dialect.number(math.inf)
    if use.name == "isnan":
        return compare(writer, value, "=", writer.constant(Constant("'NaN'"), "DOUBLE"))
    if use.name == "isinf":
        return flag(f"abs({value.sql}) = {infinity}", value)
    if value.nan and writer.dialect.nan == "absent":
        named = writer.named(value).operand
        test = flag(f"{named} > -{infinity} and {named} < {infinity}", value, binds=Binds.AND)
    else:
        test = flag(f"abs({value.sql}) < {infinity}", value)
    return replace(test, shows_finite=(value.sql,))


@rule("case")
def _case(use: Use) -> Value:
    writer = use.writer
    tests = [convert(writer, value, "BOOLEAN") for value in use.values[:-1:2]]
    results = [convert(writer, value, use.type) for value in (*use.values[1::2], use.values[-1])]
    spelt: list[str | None] = [None if each.constant and each.known is None else each.sql for each in results]
    if not any(spelt):
        return results[0]
    for place, test in enumerate(tests):
        if (result := results[place]).sql in test.shows_finite:
            ends = max(result.low, -sys.float_info.max), min(result.high, sys.float_info.max)
            results[place] = replace(result, low=ends[0], high=ends[1], nan=False, null=False)
    branches = [(test.sql, sql or "null") for test, sql in zip(tests, spelt, strict=False)]
    return one_of(case_sql(branches, spelt[-1]), use.type, results)


@rule("coalesce")
def _coalesce(use: Use) -> Value:
    return _first_known([convert(use.writer, value, use.type) for value in use.values])


def _first_known(values: Sequence[Value]) -> Value:
    if len(values) == 1:
        return values[0]
    value = one_of(f"coalesce({', '.join(each.sql for each in values)})", values[0].type, values)
    return replace(value, null=all(each.null for each in values))


@rule("nullif")
def _nullif(use: Use) -> Value:
    writer, value, other = use.writer, convert(use.writer, use.values[0], use.type), use.values[1]
    is_alike = writer.common_type(use.values) == use.type
    if is_alike and other.constant and convert(writer, other, use.type).nan:
        return without_nan(writer, value)
    if is_alike and not (value.nan and writer.dialect.nan == "unordered"):
        sql = f"nullif({value.sql}, {convert(writer, other, use.type).sql})"
    else:
        value = writer.named(value)
        sql = case_sql([(compare(writer, value, "=", other).sql, "null")], value.sql)
    return replace(one_of(sql, use.type, [value]), null=True)


@rule("least", "greatest")
def _extreme(use: Use) -> Value:
    if not is_number(use.type) and use.type != "DATE":
        raise Untranslatable(f"{use.name} of {use.type}")
    values = [convert(use.writer, value, use.type) for value in use.values]
    return functools.reduce(functools.partial(_extreme_of_two, use.writer, use.name == "least"), values)


def _extreme_of_two(writer: Writer, is_least: bool, a: Value, b: Value) -> Value:
    """DuckDB skips a NULL."""
    dialect, name = writer.dialect, writer.dialect.extremes[not is_least]
    if is_least and dialect.nan == "unordered" and (a.nan or b.nan):
        a, b = writer.named(a), writer.named(b)
        sql = case_sql([(compare(writer, a, "<=", b).sql, a.sql)], _first_known([b, a]).sql)
    elif dialect.extremes_skip_nulls or not (a.null or b.null):
        sql = f"{name}({a.sql}, {b.sql})"
    else:
        rest = [writer.named(each) if other.null else each for each, other in ((a, b), (b, a))]
        others = [each.sql for each, other in zip(rest, (b, a), strict=True) if other.null]
        sql = f"coalesce({name}({rest[0].sql}, {rest[1].sql}), {', '.join(others)})"
    value = replace(one_of(sql, a.type, [a, b]), null=a.null and b.null)
    if not is_least:
        return replace(value, low=max([value.low, *(each.low for each in (a, b) if not each.null)]))
    ceilings = [each.high for each in (a, b) if not (each.null or each.nan)]
    high = min(ceilings, default=value.high)
    return replace(value, high=high, nan=value.nan and not ceilings)
