"""The functions and operators that Spark may run: each is written so that it agrees with DuckDB, and is tested to.

This file holds the list, and the rules for logic, numbers and aggregates.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from sqlcut.db.sql_text import is_integer, is_number
from sqlcut.engines.spark.casts import convert, try_convert
from sqlcut.engines.spark.syntax import Call, Untranslatable
from sqlcut.engines.spark.values import FLOATS, TIMES, Oracle, Value, let, spark_type

AGGREGATES = ("count", "count_star", "sum", "fsum", "min", "max", "avg")
_INFINITY = "cast('inf' as double)"


@dataclass(frozen=True)
class Use:
    """One call with its translated arguments, and the type that DuckDB gives its result."""

    oracle: Oracle
    call: Call
    values: list[Value]
    type: str

    @property
    def name(self) -> str:
        return self.call.name

    def at(self, position: int, target: str | None = None) -> str:
        return convert(self.oracle, self.values[position], target)

    def all(self, target: str | None = None) -> list[str]:
        return [convert(self.oracle, value, target) for value in self.values]

    def constant(self, position: int, role: str) -> str:
        return self.oracle.text_of(self.values[position], role)

    def typed(self, sql: str) -> str:
        return f"cast({sql} as {spark_type(self.type)})"

    def refusal(self) -> Untranslatable:
        return Untranslatable(f"{self.name} of {' and '.join(value.type for value in self.values)}")


Rule = Callable[[Use], str]
RULES: dict[str, Rule] = {}


def rule(*names: str) -> Callable[[Rule], Rule]:
    def register(function: Rule) -> Rule:
        RULES.update(dict.fromkeys(names, function))
        return function

    return register


@rule("cast", "try_cast")
def _cast(use: Use) -> str:
    return use.at(0, use.type) if use.name == "cast" else try_convert(use.oracle, use.values[0], use.type)


@rule("and", "or", "not")
def _logic(use: Use) -> str:
    return use.call.spell(use.all("BOOLEAN"))


@rule("is null", "is not null")
def _null_test(use: Use) -> str:
    return use.call.spell(use.all())


@rule("=", "<>", "<", "<=", ">", ">=", "is distinct from", "is not distinct from", "in", "not in")
def _comparison(use: Use) -> str:
    return use.call.spell(use.all(use.oracle.common_type(use.values)))


@rule("list_contains")
def membership(use: Use) -> str:
    """`x in [...]`, which DuckDB reads as a search of the list."""
    items, sought = use.values
    kind = items.type.removesuffix("[]")
    if not items.is_constant or not (kind == sought.type or (is_number(kind) and is_number(sought.type))):
        raise Untranslatable(f"a list of {kind} that is searched for {sought.type}, or is not constant; use in (...)")
    length, present = use.oracle.database.execute(f"select len({items.sql}), list_count({items.sql})").fetchall()[0]
    if not length or present < length:
        raise Untranslatable("a list that is empty or holds NULL")
    common = use.oracle.common_type([Value("", kind), sought])
    listed = [use.oracle.constant(f"({items.sql})[{place + 1}]", common) for place in range(length)]
    return f"({use.at(1, common)} in ({', '.join(listed)}))"


@rule("between")
def _between(use: Use) -> str:
    value, low, high = use.all(use.oracle.common_type(use.values))
    return let(value, lambda x: f"({x} >= {low} and {x} <= {high})")


@rule("case")
def _case(use: Use) -> str:
    last = len(use.values) - 1
    return use.call.spell([use.at(i, use.type if i % 2 or i == last else "BOOLEAN") for i in range(last + 1)])


@rule("coalesce", "least", "greatest")
def _choice(use: Use) -> str:
    return f"{use.name}({', '.join(use.all(use.type))})" if len(use.values) > 1 else use.at(0, use.type)


@rule("nullif")
def _nullif(use: Use) -> str:
    left, right = use.all(use.oracle.common_type(use.values))
    if left == use.at(0, use.type):
        return f"nullif({left}, {right})"
    return f"(case when {left} = {right} then null else {use.at(0, use.type)} end)"


@rule("+", "-", "*")
def _arithmetic(use: Use) -> str:
    if any(value.type in TIMES for value in use.values):
        return RULES["date arithmetic"](use)
    if not is_number(use.type):
        raise use.refusal()
    if len(use.values) == 1:
        return f"({use.name} {use.at(0, use.type)})"
    if not use.type.startswith("DECIMAL"):
        return use.typed(f" {use.name} ".join(use.all(use.type)))
    (left_width, left_scale), (right_width, right_scale) = (_digits(value.type) for value in use.values)
    scale = left_scale + right_scale if use.name == "*" else max(left_scale, right_scale)
    whole = (left_width - left_scale, right_width - right_scale)
    # Where the digits do not fit, Spark rounds to six places without a word.
    if scale > 6 and (sum(whole) if use.name == "*" else max(whole)) + scale + 1 > 38:
        raise Untranslatable("DECIMAL arithmetic of more than 38 digits; cast a value to DOUBLE")
    return use.typed(f" {use.name} ".join(use.all()))


def _digits(sql_type: str) -> tuple[int, int]:
    kind = spark_type(sql_type)
    if found := re.fullmatch(r"decimal\((\d+),(\d+)\)", kind):
        return int(found[1]), int(found[2])
    if not is_integer(sql_type):
        raise Untranslatable(f"DECIMAL arithmetic on {sql_type}")
    return {"tinyint": 3, "smallint": 5, "int": 10}.get(kind, 20), 0


@rule("/", "//", "%", "mod")
def _division(use: Use) -> str:
    if not is_number(use.type) or (use.name == "//" and use.type in ("UBIGINT", "HUGEINT")):
        raise use.refusal()
    top, bottom = use.all(use.type)
    name = "%" if use.name == "mod" else use.name
    operator = "%" if name == "%" else "/" if use.type in FLOATS else "div"
    if operator == "div" and not is_integer(use.type):
        raise use.refusal()
    is_guarded = bottom.startswith("nullif(") and bottom.endswith(f", {use.oracle.constant('0', use.type)})")
    if is_guarded or (use.values[1].is_constant and not re.search(r"'-?0*\.?0*'", bottom)):
        return use.typed(f"{top} {operator} {bottom}")
    if name == "/":
        # Spark refuses a zero divisor. Its power of -1 is the infinity of the right sign.
        def divide(y: str) -> str:
            return f"({top} / if({y} = 0, 1, {y}) * if({y} = 0, power({y}, -1), 1))"

        return use.typed(let(bottom, divide))
    at_zero = use.oracle.outcome(f"cast(1 as {use.type}) {name} cast(0 as {use.type})", use.type, "Division by zero")

    def remainder(x: str) -> str:
        return let(bottom, lambda y: f"if({y} = 0 and {x} is not null, {at_zero}, {use.typed(f'{x} {operator} {y}')})")

    return let(top, remainder)


@rule("abs", "@")
def _size(use: Use) -> str:
    return f"abs({use.at(0, use.type)})"


@rule("sign")
def _sign(use: Use) -> str:
    return use.typed(f"nanvl(signum({use.at(0, 'DOUBLE')}), 0)")


@rule("isfinite", "isinf", "isnan")
def _finiteness(use: Use) -> str:
    # Both engines sort NaN above infinity, and take it to equal itself.
    test = {"isfinite": f"< {_INFINITY}", "isinf": f"= {_INFINITY}", "isnan": "= cast('nan' as double)"}[use.name]
    return f"(abs({use.at(0, 'DOUBLE')}) {test})"


@rule("floor", "ceil", "ceiling", "trunc")
def _whole(use: Use) -> str:
    if len(use.values) > 1:
        raise use.refusal()

    def whole(x: str) -> str:
        return f"if({x} < 0, ceil({x}), floor({x}))" if use.name == "trunc" else f"{use.name}({x})"

    if use.type not in FLOATS:
        return use.typed(let(use.at(0), whole))
    # Spark's result is a BIGINT, which has no NaN, no -0.0 and no room for large values. Those are whole already.
    return let(
        use.at(0, use.type), lambda x: f"if(abs({x}) < 9e15, {use.typed(f'signum({x}) * abs({whole(x)})')}, {x})"
    )


@rule("round")
def _round(use: Use) -> str:
    digits = int(use.constant(1, "number of digits")) if len(use.values) > 1 else 0
    if use.type not in FLOATS:
        return use.typed(f"round({use.at(0)}, {digits})")
    if abs(digits) > 11:
        raise Untranslatable("rounding to more than 11 digits")
    # Spark rounds the digits that it would print. DuckDB 1 scales in binary first, and DuckDB 2 rounds the exact value.
    is_exact = digits > 0 and "2.67'" in use.oracle.constant("round(cast('2.675' as double), 2)", "DOUBLE")
    there, back = ("*", "/") if digits >= 0 else ("/", "*")
    scale = f"1e{abs(digits)}"
    keeps_infinity = "inf" in use.oracle.constant(f"round(cast('inf' as double), {digits})", "DOUBLE")

    def rounded(x: str) -> str:
        size = f"abs({x})"
        scaled = f"({size} {there} {scale})"
        whole = f"round({scaled}, 0)"
        if is_exact:
            # Dekker's split gives the product's rounding error, which tells a true half from one just under it.
            high = f"(134217729 * {size} - (134217729 * {size} - {size}))"
            error = f"{high} * {scale} - {scaled} + ({size} - {high}) * {scale}"
            whole = f"({whole} - if({scaled} % 1 = 0.5e0 and {error} < 0, 1, 0))"
        limit, beyond = "9e15" if is_exact else _INFINITY, x if keeps_infinity else f"if({x} is null, null, 0)"
        return f"if({scaled} < {limit}, signum({x}) * {whole} {back} {scale}, {beyond})"

    return use.typed(let(use.at(0, "DOUBLE"), rounded))


@rule("ln", "log", "log10", "log2", "sqrt")
def _root_or_logarithm(use: Use) -> str:
    if len(use.values) > 1:
        raise Untranslatable("log with a base; divide by ln of the base")
    name = "log10" if use.name == "log" else use.name
    below = use.oracle.outcome(f"{name}(-1)", "DOUBLE", f"Cannot take {name} of a negative number")
    zero = use.oracle.outcome(f"{name}(0)", "DOUBLE", f"Cannot take {name} of zero")
    if name == "sqrt" and "raise_error" not in below:
        return f"sqrt({use.at(0, 'DOUBLE')})"
    return let(
        use.at(0, "DOUBLE"), lambda x: f"(case when {x} < 0 then {below} when {x} = 0 then {zero} else {name}({x}) end)"
    )


@rule("exp")
def _exponential(use: Use) -> str:
    return f"exp({use.at(0, 'DOUBLE')})"


@rule("pow", "power", "^", "**")
def _power(use: Use) -> str:
    base, exponent = use.all("DOUBLE")
    if use.values[1].is_constant and not re.search("inf|nan", exponent):
        return f"power({base}, {exponent})"

    # In C, unlike Java, 1 to any power is 1, and so is -1 to an infinite one.
    def power(x: str, y: str) -> str:
        return f"if({x} = 1 and {y} is not null or {x} = -1 and abs({y}) = {_INFINITY}, 1, power({x}, {y}))"

    return let(base, lambda x: let(exponent, lambda y: power(x, y)))


@rule("error")
def _error(use: Use) -> str:
    return use.typed(f"raise_error({use.at(0, 'VARCHAR')})")


@rule("hash")
def _hash(use: Use) -> str:
    """Not DuckDB's numbers, but as evenly spread. Only the draw of a sample may use it."""
    return use.typed(f"cast(xxhash64({', '.join(use.all())}) as decimal(20,0)) + {2**63}")


def aggregate(use: Use, *, is_distinct: bool) -> str:
    name = {"count_star": "count", "fsum": "sum"}.get(use.name, use.name)
    arguments = use.all(use.type if name in ("sum", "avg") else None) or ["1"]
    return f"{name}({'distinct ' if is_distinct else ''}{', '.join(arguments)})"
