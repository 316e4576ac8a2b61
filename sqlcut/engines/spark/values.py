"""Translated values, and DuckDB as the judge of their types and of every constant."""

import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.sql_text import first_line
from sqlcut.engines.spark.syntax import Call, Untranslatable

INSTANT = "TIMESTAMP WITH TIME ZONE"
TIMES = ("DATE", "TIMESTAMP", INSTANT)
FLOATS = ("FLOAT", "DOUBLE")
NULL = '"NULL"'

_SPARK_TYPES = {
    **{name: name.lower() for name in ("BOOLEAN", "TINYINT", "SMALLINT", "BIGINT", "FLOAT", "DOUBLE", "DATE")},
    "INTEGER": "int",
    "UTINYINT": "smallint",
    "USMALLINT": "int",
    "UINTEGER": "bigint",
    "UBIGINT": "decimal(20,0)",
    "HUGEINT": "decimal(38,0)",
    "VARCHAR": "string",
    "TIMESTAMP": "timestamp_ntz",
    INSTANT: "timestamp",
    NULL: "int",
}
LONGEST_REPEATED = 500


@dataclass(frozen=True)
class Value:
    """Spark SQL and the type that DuckDB gives it. A constant stays DuckDB's SQL until its target type is known."""

    sql: str
    type: str
    is_constant: bool = False
    is_literal: bool = False
    """A bare literal, which takes its type from its neighbours."""


def is_plain(sql_type: str) -> bool:
    return sql_type in _SPARK_TYPES or bool(re.fullmatch(r"DECIMAL\(\d+,\d+\)", sql_type))


def spark_type(sql_type: str) -> str:
    if not is_plain(sql_type):
        raise Untranslatable(f"a value of type {sql_type}")
    return _SPARK_TYPES.get(sql_type, sql_type.lower())


def string(value: str) -> str:
    """A text literal that neither escapes nor ${...} substitution can alter, whatever the session's settings."""
    return f"'{value}'" if re.fullmatch(r"[\w .,:/%()+-]*", value) else f"cast(x'{value.encode().hex()}' as string)"


def failure(message: str, sql_type: str) -> str:
    return f"cast(raise_error({string(message)}) as {spark_type(sql_type)})"


def let(sql: str, body: Callable[[str], str]) -> str:
    """`body` of a value that it uses several times. A long value is named, or nesting would multiply its length."""
    if len(sql) <= LONGEST_REPEATED:
        return body(sql)
    name = f"v{zlib.crc32(sql.encode())}"
    return f"transform(array({sql}), {name} -> {body(name)})[0]"


class Oracle:
    """Asks the working DuckDB, so that the translation follows the installed version."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._types: dict[str, str] = {}
        self._constants: dict[tuple[str, str], str] = {}

    @cached_property
    def zone(self) -> str:
        return str(self.database.value("select current_setting('TimeZone')"))

    def type_of(self, select: str) -> str:
        if select not in self._types:
            try:
                self._types[select] = str(self.database.connection.sql(f"select {select}").types[0])
            except (duckdb.BinderException, duckdb.CatalogException, duckdb.ParserException) as error:
                raise Untranslatable(f"this mix of types ({first_line(error)})") from None
        return self._types[select]

    def result_type(self, call: Call, arguments: list[Value]) -> str:
        names = [value.sql if value.is_literal else f"a{i}" for i, value in enumerate(arguments)]
        if call.type:
            return self.type_of(f"cast(null as {call.type})")
        columns = [f"cast(null as {v.type}) as a{i}" for i, v in enumerate(arguments) if not v.is_literal]
        return self.type_of(f"{call.spell(names)} from (select {', '.join(columns) or 1})")

    def common_type(self, values: list[Value]) -> str:
        distinct = dict.fromkeys(value if value.is_literal else Value("", value.type) for value in values)
        return self.result_type(Call("coalesce", []), list(distinct))

    def text_of(self, value: Value, role: str) -> str:
        """The value of an argument that must be known before the scan."""
        found = self.database.value(f"select cast({value.sql} as varchar)") if value.is_constant else None
        if found is None:
            raise Untranslatable(f"a {role} that is not a constant")
        return str(found)

    def constant(self, sql: str, sql_type: str) -> str:
        """Spark's literal for what DuckDB makes of `sql`."""
        if (sql, sql_type) not in self._constants:
            target = spark_type(sql_type)
            value = sql if sql_type == NULL else f"cast({sql} as {sql_type})"
            shown = f"epoch_us({value})" if sql_type == INSTANT else value
            try:
                found = self.database.value(f"select cast({shown} as varchar)")
            except (duckdb.DataError, duckdb.InvalidInputException) as error:
                raise Untranslatable(f"the constant {sql} ({first_line(error)})") from None
            if found is None:
                literal = f"cast(null as {target})"
            elif sql_type == INSTANT:
                literal = f"timestamp_micros({found})"
            else:
                literal = f"cast({string('nan' if sql_type in FLOATS and 'nan' in found else found)} as {target})"
            self._constants[sql, sql_type] = literal
        return self._constants[sql, sql_type]

    def outcome(self, sql: str, sql_type: str, message: str) -> str:
        """What DuckDB does at an edge such as ln(0), where one version fails and another gives a value."""
        try:
            return self.constant(sql, sql_type)
        except Untranslatable:
            return failure(message, sql_type)
