"""Translated values, each with its type in DuckDB and what is known of it, and the steps that name long ones."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import IntEnum
from typing import Any

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.sql_text import first_line, is_integer, is_number
from sqlcut.engines.spark import values as typed
from sqlcut.engines.spark.syntax import Call, Untranslatable
from sqlcut.export.dialects import Dialect

FLOATS = ("FLOAT", "DOUBLE")
WIDTH = 110
_LONGEST_REPEATED = 60
_STEP_NAME = re.compile(r"\bsqlcut_\w+")


class Binds(IntEnum):
    """The loosest operator outside all brackets. SQLite's parser could not follow a bracket for each term."""

    ATOM = 0
    PRODUCT = 1
    SUM = 2
    TEST = 3
    AND = 4
    OR = 5


@dataclass(frozen=True)
class Constant:
    sql: str
    """In DuckDB, which works it out once its type is settled."""
    is_literal: bool = False
    """A bare literal takes its type from its neighbours."""


@dataclass(frozen=True)
class Value:
    """The range and the flags say what it can be. A guard is written only against what can happen."""

    sql: str
    type: str
    binds: Binds = Binds.ATOM
    low: float = -math.inf
    high: float = math.inf
    nan: bool = False
    null: bool = True
    constant: Constant | None = None
    known: Any = None
    """A constant's value."""
    origin: "Value | None" = None
    """What this text was cast from."""
    fault: str = ""
    """Why it can only be tested for being equal to a constant."""
    is_folded: bool = False
    """Text whose case was changed, rightly so only for the letters that end up in ASCII."""
    raw: "tuple[Value, tuple[str, ...]] | None" = None
    """Where there is no NaN: the value with NULL in its place, and the tests that tell a true NULL."""
    shows_finite: tuple[str, ...] = ()
    """The SQL of the values that are finite when this test holds."""

    def within(self, binds: Binds) -> str:
        return self.sql if self.binds <= binds else f"({self.sql})"

    @property
    def operand(self) -> str:
        return self.within(Binds.SUM)

    @property
    def is_infinite(self) -> bool:
        return math.isinf(self.low) or math.isinf(self.high)

    @property
    def spans_zero(self) -> bool:
        return self.low <= 0 <= self.high


def one_of(sql: str, sql_type: str, values: Sequence[Value]) -> Value:
    """A value that is always one of these."""
    present = [value for value in values if not (value.constant and value.known is None)] or values
    return Value(
        sql,
        sql_type,
        low=min(value.low for value in present),
        high=max(value.high for value in present),
        nan=any(value.nan for value in values),
        null=any(value.null for value in values),
    )


def flag(sql: str, *operands: Value, binds: Binds = Binds.TEST) -> Value:
    return Value(sql, "BOOLEAN", binds, null=any(value.null for value in operands))


def case_sql(branches: Iterable[tuple[str, str]], otherwise: str | None = None) -> str:
    lines = [f"when {when} then {then}" for when, then in branches]
    if not lines:
        return otherwise or "null"
    lines += [f"else {otherwise}"] if otherwise else []
    if sum(map(len, lines)) < WIDTH:
        return f"case {' '.join(lines)} end"
    return "case\n" + "".join(f"    {indented(line)}\n" for line in lines) + "end"


def indented(sql: str) -> str:
    """No name or text that is written here holds a line break."""
    return sql.replace("\n", "\n    ")


def digits_after_point(sql_type: str) -> int:
    return int(sql_type.rstrip(")").partition(",")[2] or 0)


class Writer:
    """One statement's dialect, its named steps, and DuckDB as the judge of types and constants."""

    def __init__(self, database: Database, dialect: Dialect) -> None:
        self.dialect = dialect
        self.oracle = typed.Oracle(database)
        self._names: dict[str, str] = {}
        self._levels: dict[str, int] = {}
        self._constants: dict[tuple[str, str], Any] = {}

    def steps(self, finished: str) -> list[dict[str, str]]:
        """The SQL of each name that `finished` needs. A step reads only the steps before it."""
        steps: dict[int, dict[str, str]] = {}
        needed = set(_STEP_NAME.findall(finished))
        for sql, name in reversed(self._names.items()):
            if name in needed:
                needed.update(_STEP_NAME.findall(sql))
                steps[self._levels[name]] = {name: sql} | steps.get(self._levels[name], {})
        return [steps[level] for level in sorted(steps)]

    def named(self, value: Value, name: str = "", longest: int = _LONGEST_REPEATED) -> Value:
        """The value, fit to be repeated. A step is worked out for every row, so no rule may write what can fail."""
        if value.constant or value.fault or len(value.sql) <= longest:
            return value
        if value.sql not in self._names:
            name = self._names[value.sql] = name or f"sqlcut_{len(self._names) + 1}"
            self._levels[name] = 1 + max((self._levels.get(n, 0) for n in _STEP_NAME.findall(value.sql)), default=0)
        return replace(value, sql=self._names[value.sql], binds=Binds.ATOM, raw=None)

    def checked(self, sql_type: str) -> str:
        is_plain = sql_type in (*FLOATS, "BOOLEAN", "VARCHAR", "DATE") or is_number(sql_type)
        if not is_plain or sql_type in ("UBIGINT", "HUGEINT", "UHUGEINT"):
            raise Untranslatable(f"a value of the type {sql_type}")
        if sql_type == "FLOAT" and "FLOAT" not in self.dialect.types:
            raise Untranslatable("a FLOAT, since it has only doubles; make the column a DOUBLE in source.query")
        return sql_type

    def constant(self, constant: Constant, sql_type: str) -> Value:
        key = constant.sql, self.checked(sql_type)
        if key not in self._constants:
            try:
                self._constants[key] = self.oracle.database.value(f"select cast({constant.sql} as {sql_type})")
            except duckdb.Error as error:
                raise Untranslatable(f"the constant {constant.sql} ({first_line(error)})") from None
        known, constant = self._constants[key], Constant(f"cast({constant.sql} as {sql_type})")
        if known is None:
            return Value(self.cast("null", sql_type), sql_type, constant=constant)
        sql = self.dialect.constant(known)
        value = Value(self.cast(sql, "FLOAT") if sql_type == "FLOAT" else sql, sql_type, null=False)
        if isinstance(known, int | float | Decimal):
            value = replace(value, low=float(known), high=float(known)) if known == known else replace(value, nan=True)
        return replace(value, constant=constant, known=known)

    def cast(self, sql: str, sql_type: str) -> str:
        return f"cast({sql} as {self.dialect.type(sql_type)})"

    def type_of(self, call: Call, values: Sequence[Value]) -> str:
        return self.oracle.result_type(call, list(map(_for_oracle, values)))

    def common_type(self, values: Sequence[Value]) -> str:
        return self.oracle.common_type(list(map(_for_oracle, values)))


def _for_oracle(value: Value) -> typed.Value:
    if value.constant:
        return typed.Value(value.constant.sql, value.type, True, value.constant.is_literal)
    return typed.Value("", value.type)


def whole_range(sql_type: str) -> dict[str, Any]:
    """What a column of this type can hold."""
    if sql_type in FLOATS:
        return {"nan": True}
    end = 2.0**63 if is_integer(sql_type) else 1e38
    return {"low": -end, "high": end}


@dataclass(frozen=True)
class Use:
    """One call with its translated arguments, and the type that DuckDB gives its result."""

    writer: Writer
    name: str
    values: list[Value]
    type: str

    def refusal(self) -> Untranslatable:
        return Untranslatable(f"{self.name} of {' and '.join(value.type for value in self.values)}")

    def known(self, position: int, sql_type: str, role: str) -> Any:
        """The value of an argument that must be a constant."""
        constant = self.values[position].constant
        if not constant or (known := self.writer.constant(constant, sql_type).known) is None:
            raise Untranslatable(f"{self.name} with a {role} that is not a constant")
        return known


Rule = Callable[[Use], Value]
RULES: dict[str, Rule] = {}
"""The constructs that may be exported, by DuckDB's names. Each is tested against DuckDB on real engines."""


def rule(*names: str) -> Callable[[Rule], Rule]:
    def register(function: Rule) -> Rule:
        RULES.update(dict.fromkeys(names, function))
        return function

    return register
