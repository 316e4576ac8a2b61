"""Conversions between types, with DuckDB's rounding and DuckDB's way of writing values as text."""

from sqlcut.db.sql_text import is_integer, is_number
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.engines.spark.values import FLOATS, INSTANT, NULL, TIMES, Oracle, Value, failure, let, spark_type, string

_FRACTION = r"(?i)\A\s*[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)\s*\z"
_PLAIN_TEXT = {
    "DOUBLE": _FRACTION,
    "FLOAT": _FRACTION,
    "DATE": r"\A\d{4}-\d\d?-\d\d?\z",
    "TIMESTAMP": r"\A\d{4}-\d\d-\d\d([ T]\d\d:\d\d:\d\d(\.\d{1,6})?)?\z",
}
_INTEGER_BITS = {"TINYINT": 8, "SMALLINT": 16, "INTEGER": 32, "BIGINT": 64}
_WHOLE = r"\A\s*[+-]?\d+\s*\z"
_DECIMAL = r"\A\s*[+-]?(\d+\.?\d*|\.\d+)\s*\z"
SHORT_DECIMAL = r"\A *([+-]?\d{1,30}(?:\.\d)?)(?:(?<=\.\d)\d{1,9})? *\z"
"""Its group ends at the first decimal, which is all that decides the rounding to a whole number."""
MAYBE_WHOLE = r"(?i)\A\s*(?:[+-]?(?:0[xb][\da-f_]*|(?=[._]*\d)[\d._]+(?:e[\d._+-]*)?)\s*|[+-]\.?\s+|\.\s+)\z"
"""What else DuckDB may read as a whole number, such as 1e3, 0x10 and 1_000."""


def convert(oracle: Oracle, value: Value, target: str | None = None) -> str:
    """Spark SQL for a value as the DuckDB type `target`, or as its own type."""
    sql, source, target = value.sql, value.type, target or value.type
    if value.is_constant:
        return oracle.constant(sql, target)
    if source == target:
        return sql
    kind = spark_type(target)
    if source == NULL:
        return f"cast({sql} as {kind})"
    if target == "VARCHAR":
        return _as_text(sql, source)
    if source == "VARCHAR":
        return _from_text(sql, target)
    if source in TIMES and target in TIMES:
        clock = wall_clock(sql, oracle.zone) if source == INSTANT else f"cast({sql} as timestamp_ntz)"
        return _instant(clock, oracle.zone) if target == INSTANT else f"cast({clock} as {kind})"
    if (source == "BOOLEAN" or is_number(source)) and (target == "BOOLEAN" or is_number(target)):
        if is_integer(target) and source != "BOOLEAN" and not is_integer(source):
            # Spark would truncate. DuckDB takes a float's half to the even side, and a decimal's away from zero.
            sql = f"rint({sql})" if source in FLOATS else f"round({sql}, 0)"
        elif source in FLOATS and target.startswith("DECIMAL"):
            raise Untranslatable(f"a cast from {source} to DECIMAL, which rounds differently; use round()")
        return f"cast({sql} as {kind})"
    raise Untranslatable(f"a cast from {source} to {target}")


def try_convert(oracle: Oracle, value: Value, target: str) -> str:
    if value.type == target or target == "VARCHAR" or (is_number(value.type) and target == "DOUBLE"):
        return convert(oracle, value, target)
    if value.type == "DOUBLE" and target in _INTEGER_BITS:
        # Spark's own try_cast would clamp at the ends of BIGINT. NaN sorts above every number, so it is out of range.
        end = f"cast('{2 ** (_INTEGER_BITS[target] - 1)}' as double)"
        return let(
            f"rint({convert(oracle, value)})",
            lambda x: f"(case when {x} >= -{end} and {x} < {end} then cast({x} as {spark_type(target)}) end)",
        )
    if value.type == "VARCHAR" and target in _INTEGER_BITS:
        return let(value.sql, lambda x: _try_whole(x, target))
    if value.type != "VARCHAR" or target not in FLOATS:
        raise Untranslatable(f"try_cast from {value.type} to {target}; try_cast to DOUBLE works")
    # DuckDB also reads such forms as 1_000 and nan(1), which must not quietly turn into NULL.
    odd = string(r"(?i)\A\s*[+-]*([\d.e+-]*\d_\d[\d._e+-]*|nan\(\w*\))\s*\z|\A\s*\+-[\d.]")
    return let(
        value.sql,
        lambda x: (
            f"(case when {x} rlike {string(_FRACTION)} then cast({x} as {spark_type(target)}) "
            f"when {x} rlike {odd} then {unreadable(x, target)} end)"
        ),
    )


def _try_whole(x: str, target: str) -> str:
    number = f"round(cast(regexp_extract({x}, {string(SHORT_DECIMAL)}, 1) as decimal(38,1)), 0)"
    return (
        f"(case when {x} rlike {string(SHORT_DECIMAL)} then try_cast({number} as {spark_type(target)}) "
        f"when {x} rlike {string(MAYBE_WHOLE)} then {unreadable(x, target)} end)"
    )


def wall_clock(instant: str, zone: str) -> str:
    """A cast would use the session's time zone."""
    utc = f"timestampadd(microsecond, unix_micros({instant}), cast('1970-01-01' as timestamp_ntz))"
    return f"convert_timezone('UTC', {string(zone)}, {utc})"


def _instant(clock: str, zone: str) -> str:
    def build(x: str) -> str:
        day = ", ".join(f"{part}(cast({x} as date))" for part in ("year", "month", "day"))
        return f"make_timestamp_ltz({day}, hour({x}), minute({x}), extract(second from {x}), {string(zone)})"

    return let(clock, build)


def _from_text(sql: str, target: str) -> str:
    """Only the spellings that both engines read alike. Spark would take 1d for 1.0, and 2020 for a date."""
    pattern = _WHOLE if is_integer(target) else _DECIMAL if target.startswith("DECIMAL") else _PLAIN_TEXT.get(target)
    if not pattern:
        raise Untranslatable(f"a cast from text to {target}")
    return let(
        sql,
        lambda x: (
            f"cast(case when {x} is null or {x} rlike {string(pattern)} then {x} "
            f"else {unreadable(x, target, 'VARCHAR')} end as {spark_type(target)})"
        ),
    )


def unreadable(sql: str, target: str, sql_type: str | None = None) -> str:
    message = f"concat('The text ', left({sql}, 300), ' is not a plain {target}')"
    return f"cast(raise_error({message}) as {spark_type(sql_type or target)})"


def _as_text(sql: str, source: str) -> str:
    if source in FLOATS:
        return let(sql, lambda x: _float_text(x, source))
    if source.startswith("DECIMAL"):
        width, scale = source.removeprefix("DECIMAL(").removesuffix(")").split(",")
        return f"replace(cast({sql} as string), '0.', '.')" if width == scale else f"cast({sql} as string)"
    if source in ("BOOLEAN", "DATE", "TIMESTAMP") or is_integer(source):
        return f"cast({sql} as string)"
    raise Untranslatable(f"{source} as text" + ("; cast it to DATE first" if source == INSTANT else ""))


def _float_text(x: str, source: str) -> str:
    """Java writes 1.0E7 and 1.0E-5 where DuckDB writes 10000000.0 and 1e-05, and spare digits on large values."""
    java, size = f"cast({x} as string)", f"abs({x})"
    smallest, largest = f"cast('1e-4' as {source})", "1e16" if source == "DOUBLE" else "16777216"

    def replaced(sql: str, pattern: str, by: str) -> str:
        return f"regexp_replace({sql}, {string(pattern)}, {string(by)})"

    plain = replaced(f"cast(cast({java} as decimal(38,21)) as string)", r"(\.\d+?)0*\z", "$1")
    small = replaced(replaced(java, r"(\.0)?E", "e"), r"e-(\d)\z", "e-0$1")
    too_large = failure(f"A {source} of {largest} or more cannot be a label on Spark. Cast it to BIGINT", "VARCHAR")
    return (
        f"(case when isnan({x}) then 'nan' when {size} = cast('inf' as double) then replace({java}, 'Infinity', 'inf') "
        f"when {x} is null or {x} = 0 then {java} when {size} < {smallest} then {small} "
        f"when {size} < {largest} then {plain} else {too_large} end)"
    )
