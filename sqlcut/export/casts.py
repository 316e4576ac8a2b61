"""Conversions between types, with DuckDB's rounding and DuckDB's way of writing values as text."""

from dataclasses import replace

from sqlcut.db.sql_text import is_integer, is_number
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.export import floats
from sqlcut.export.values import FLOATS, Use, Value, Writer, case_sql, digits_after_point, flag, rule, whole_range


def convert(writer: Writer, value: Value, target: str | None = None) -> Value:
    """The value as the DuckDB type `target`, or as its own. No engine's own coercion is relied on."""
    source, target = value.type, target or value.type
    if value.constant:
        return writer.constant(value.constant, target)
    if source == "VARCHAR" and target == "DOUBLE" and value.origin and value.origin.type.startswith("DECIMAL"):
        return convert(writer, value.origin, target)
    if value.fault:
        raise Untranslatable(value.fault)
    if value.is_folded:
        raise Untranslatable("lower, upper or ilike, unless it is matched with a constant in ASCII")
    if source == writer.checked(target):
        return value
    if target == "VARCHAR":
        return _as_text(writer, value)
    if source == "BOOLEAN" and is_number(target):
        test = writer.named(value)
        sql = case_sql([(test.sql, "1"), (f"not ({test.sql})", "0")])
        return convert(writer, Value(sql, "BIGINT", low=0, high=1, null=value.null), target)
    if is_number(source) and target == "BOOLEAN":
        return flag(f"{value.operand} <> 0", value)
    if is_number(source) and is_number(target):
        return _as_number(writer, value, target)
    raise Untranslatable(f"a cast from {source} to {target}")


def _as_number(writer: Writer, value: Value, target: str) -> Value:
    source = value.type
    if target in FLOATS and not (target == "FLOAT" and source.startswith("DECIMAL")):
        # Rounding to a FLOAT may leave the range.
        ends = (value.low, value.high) if target == "DOUBLE" else (-float("inf"), float("inf"))
        origin = None if source in FLOATS else value
        return Value(
            writer.cast(value.sql, target),
            target,
            low=ends[0],
            high=ends[1],
            nan=value.nan,
            null=value.null,
            origin=origin,
        )
    if source in FLOATS and is_integer(target):
        whole = writer.named(floats.rounded(writer, convert(writer, value, "DOUBLE"), to_even=True))
        end = writer.dialect.number(2.0**63)
        fits = f"{whole.operand} > -{end} and {whole.operand} < {end}"
        return Value(case_sql([(fits, writer.cast(whole.sql, target))]), target, **whole_range(target))
    if source in FLOATS or target in FLOATS:
        raise Untranslatable(f"a cast from {source} to {target}, which rounds differently; use DOUBLE and round()")
    places = digits_after_point(target)
    if places >= digits_after_point(source) and (is_integer(source) or not is_integer(target)):
        return replace(value, type=target)
    sql = rounded_decimal(writer, value, places).sql
    return Value(writer.cast(sql, target) if is_integer(target) else sql, target, **whole_range(target))


def rounded_decimal(writer: Writer, value: Value, places: int) -> Value:
    if places and "DECIMAL" not in writer.dialect.types:
        raise Untranslatable("rounding a DECIMAL to decimal places; cast it to DOUBLE")
    return Value(f"round({value.sql}, {places})", value.type, null=value.null, **whole_range(value.type))


def _as_text(writer: Writer, value: Value) -> Value:
    """Engines write fractions in their own ways. A test for a label is made on the value that the label stands for."""
    text = Value(writer.cast(value.sql, "VARCHAR"), "VARCHAR", null=value.null, origin=value)
    if value.type == "BOOLEAN":
        test = writer.named(value)
        return replace(text, sql=case_sql([(test.sql, "'true'"), (f"not ({test.sql})", "'false'")]))
    if is_integer(value.type):
        # SQLite may hold a whole number as 36.0.
        return replace(text, sql=writer.cast(writer.cast(value.sql, "BIGINT"), "VARCHAR"))
    return replace(text, fault=f"a {value.type} as text, unless it is tested for being equal to a constant")


@rule("cast", "try_cast")
def _cast(use: Use) -> Value:
    [value] = use.values
    if value.type == use.type:
        return value
    if use.name == "try_cast" and not (is_number(value.type) and use.type == "DOUBLE"):
        raise Untranslatable(f"try_cast from {value.type} to {use.type}")
    return convert(use.writer, value, use.type)
