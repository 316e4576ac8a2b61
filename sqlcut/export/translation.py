"""DuckDB expressions in another dialect.

DuckDB parses the expression, types each part of it and works out its constants. Every conversion is then spelt out,
and whatever has no rule raises Untranslatable. sqlglot's own translation is not used: it keeps an expression's words,
and not its meaning.
"""

from collections.abc import Mapping
from dataclasses import replace

from sqlcut.db.database import Database
from sqlcut.db.sql_text import is_number
from sqlcut.engines.spark.syntax import Call, Json, Untranslatable, call_of, literal_of, parse
from sqlcut.engines.spark.values import NULL
from sqlcut.export import numbers, texts  # noqa: F401 (They add their rules to the list.)
from sqlcut.export.casts import convert
from sqlcut.export.dialects import Dialect
from sqlcut.export.logic import without_nan
from sqlcut.export.values import FLOATS, RULES, Constant, Use, Value, Writer, case_sql, whole_range

TABLE_ALIAS = "sqlcut_applicant"
_LONGEST_NESTED = 500
_CHAINED = ("+", "-", "and", "or", "case")


class Translator:
    def __init__(self, database: Database, dialect: Dialect, columns: Mapping[str, str]) -> None:
        """`columns` have DuckDB's types."""
        self.writer = Writer(database, dialect)
        self._columns = {name.lower(): (name, kind) for name, kind in columns.items()}
        self._inputs: dict[str, Value] = {}

    def define(self, name: str, sql: str) -> None:
        """Later expressions may read this one by its name."""
        self._inputs[name] = self.writer.named(self._parsed(sql), name, longest=30)

    def translate(self, sql: str) -> Value:
        return convert(self.writer, self._parsed(sql))

    def _parsed(self, sql: str) -> Value:
        return self._value(parse(self.writer.oracle.database, f"select {sql}")["select_list"][0])

    def _value(self, node: Json) -> Value:
        writer = self.writer
        if node["class"] == "COLUMN_REF":
            return self._column(".".join(node["column_names"]))
        if node["class"] == "CONSTANT":
            sql = literal_of(node)
            kind = NULL if sql == "null" else "VARCHAR" if sql.startswith("'") else writer.oracle.type_of(sql)
            return Value("", kind, constant=Constant(sql, is_literal=True))
        call = call_of(node)
        if call.name not in RULES and call.name != "chr":
            raise Untranslatable(f"the function {call.name}" if call.name[0].isalpha() else f"the operator {call.name}")
        if column := _kept_unless_nan(call):
            return without_nan(writer, self._column(column))
        values = [self._value(argument) for argument in call.arguments]
        if all(constants := [value.constant for value in values]):
            sql = call.spell([constant.sql for constant in constants if constant])
            kind = writer.type_of(call, values) if call.type else writer.oracle.type_of(sql)
            return Value("", kind, constant=Constant(sql))
        if call.name == "chr":
            raise Untranslatable("chr of what is not a constant")
        if (kind := writer.type_of(call, values)) == NULL:
            return Value("", NULL, constant=Constant("null", is_literal=True))
        if call.name not in _CHAINED:
            values = [writer.named(value, longest=_LONGEST_NESTED) for value in values]
        return RULES[call.name](Use(writer, call.name, values, writer.checked(kind)))

    def _column(self, path: str) -> Value:
        if path in self._inputs:
            return self._inputs[path]
        if path.lower() not in self._columns:
            raise Untranslatable(f"{path}, which is not a plain column of a known type")
        writer, dialect, (name, kind) = self.writer, self.writer.dialect, self._columns[path.lower()]
        try:
            kind = writer.checked("VARCHAR" if kind.startswith("ENUM") else kind)
        except Untranslatable as fault:
            raise Untranslatable(f'the column "{name}": {fault}') from None
        if self._columns[path.lower()][1] != kind:
            # An ENUM sorts by its own order. As text, it is only fit to be tested for being equal.
            text = Value(writer.cast(dialect.identifier(name), kind), kind)
            return replace(
                text, origin=text, fault=f'the ENUM "{name}", unless it is tested for being equal to a constant'
            )
        if dialect.name == "sqlite":
            return self._loosely_typed(name, kind)
        sql = dialect.identifier(name)
        return Value(writer.cast(sql, kind) if kind in FLOATS else sql, kind, **whole_range(kind))

    def _loosely_typed(self, name: str, kind: str) -> Value:
        """SQLite keeps any text in any column, and would sort it above every number, or read it as zero."""
        # Without its table, the name of a column that is absent would be read as a text.
        column = f"{TABLE_ALIAS}.{self.writer.dialect.identifier(name)}"
        if kind == "VARCHAR":
            return Value(column, kind)
        if kind == "DATE":
            is_fit, wanted = f"{column} = date({column})", "a date, as 2024-01-31"
        else:
            is_fit, wanted = f"typeof({column}) in ('integer', 'real')", "a number" if is_number(kind) else "0 or 1"
        # A select has no way to raise an error, but a bad JSON path is quoted in one.
        stop = f"json_extract('[]', {self.writer.dialect.text(f'The column {name} must hold {wanted}')})"
        branches = [(is_fit, f"{column} * 1.0" if kind == "DOUBLE" else column), (f"{column} <> ''", stop)]
        value = replace(Value(case_sql(branches), kind, **whole_range(kind)), nan=False)
        is_plain = name.isascii() and name.isidentifier()
        return self.writer.named(value, f"sqlcut_read_{name}" if is_plain else "")


def _kept_unless_nan(call: Call) -> str | None:
    """The column x of `case when isfinite(x) or isinf(x) then x end`, which is how a run keeps NaN out of a test."""
    if call.name != "case" or len(call.arguments) != 3:
        return None
    test, kept, otherwise = call.arguments
    if (test["type"], kept["class"], otherwise["class"]) != ("CONJUNCTION_OR", "COLUMN_REF", "CONSTANT"):
        return None
    calls = [call_of(each) if each["class"] == "FUNCTION" else Call("", []) for each in test["children"]]
    is_of_column = all(each.get("column_names") == kept["column_names"] for one in calls for each in one.arguments)
    if is_of_column and [each.name for each in calls] == ["isfinite", "isinf"] and literal_of(otherwise) == "null":
        return ".".join(kept["column_names"])
    return None
