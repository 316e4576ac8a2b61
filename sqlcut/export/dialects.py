"""What sets each engine apart, and how it spells names and constants. A pattern's {0} and {1} are its operands."""

import datetime
import itertools
import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

import sqlglot
from sqlglot import exp

from sqlcut.db.sql_text import is_integer, is_text
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.errors import InputError

_UNSAFE = r"\x00-\x1f\x7f-\x9f\\{}"
"""What a session's settings, Spark's ${name} or a template engine such as dbt's would read as something else."""
_NAME = r"""(?:"(?:[^"]|"")+"|`[^`]+`|[^\W\d][\w$-]*)"""


@dataclass(frozen=True)
class Dialect:
    name: str
    """On the command line, and in sqlglot."""
    title: str
    needs: str = ""
    is_tested: bool = True
    """Whether the tests run its SQL on the engine itself."""
    types: dict[str, str] = field(default_factory=dict)
    """By DuckDB's name. An engine that has no FLOAT or DECIMAL leaves it out."""
    nan: Literal["greatest", "unordered", "absent"] = "greatest"
    """DuckDB's NaN is above every number. Where there is none, the text 'NaN' stands in, which sorts the same."""
    double: str = "cast('{0}' as double)"
    """A finite constant."""
    special: str = "cast('{0}' as double)"
    """Infinity, -Infinity or NaN."""
    infinity: str = "Infinity"
    decimal: str = "{0}"
    date: str = "date '{0}'"
    character: str = "chr({0})"
    zero_sign: str = "atan2({0}, -1)"
    """Positive for 0.0 and negative for -0.0."""
    has_narrow_integers: bool = False
    quotient: str = "({0} / {1})"
    remainder: str = "mod({0}, {1})"
    extremes: tuple[str, str] = ("least", "greatest")
    extremes_skip_nulls: bool = False
    log10: str = "log10({0})"
    md5: str | None = "md5({0})"
    """In small hexadecimal digits."""
    by_code_point: str = "{0}"
    trim: tuple[str, str, str] = ("trim({0}, {1})", "ltrim({0}, {1})", "rtrim({0}, {1})")
    date_part: str = "extract({1} from {0})"
    days_between: str = "({0} - {1})"
    without: str = "except"
    """The word that leaves columns out of a star."""

    def __post_init__(self) -> None:
        self.types.update({"BOOLEAN": "boolean", "DATE": "date", "BIGINT": "bigint"} | self.types)

    def type(self, duckdb_type: str) -> str:
        if self.name == "duckdb":
            return duckdb_type.lower()
        if duckdb_type.startswith("DECIMAL"):
            return self.types.get("DECIMAL", self.types["DOUBLE"]).format(duckdb_type.removeprefix("DECIMAL"))
        return self.types["BIGINT" if is_integer(duckdb_type) else "VARCHAR" if is_text(duckdb_type) else duckdb_type]

    def identifier(self, name: str) -> str:
        if self.name != "duckdb" and (re.search(f"[{_UNSAFE}]", name) or (self.name == "bigquery" and "`" in name)):
            raise Untranslatable(f"the name {name!r}, for its backslash, brace, backtick or control character")
        if self.name == "postgres" and len(name.encode()) > 63:
            raise Untranslatable(f"the name {name!r}, which is longer than 63 bytes")
        if self.name == "snowflake" and re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
            name = name.upper()  # As Snowflake stores a name that was not quoted.
        return exp.to_identifier(name, quoted=True).sql(self.name)

    def table(self, given: str) -> str:
        """A name of up to three parts. One that is given in quotes is exact, and another is as if it had none."""
        if not re.fullmatch(rf"{_NAME}(\.{_NAME}){{0,2}}", given):
            raise InputError(
                f"--table {given}: give a name, such as applicants or risk.applicants. Put a part that has other "
                "characters than letters, digits and _ in double quotes."
            )
        parts = []
        for part in re.findall(_NAME, given):
            if part[0] in '"`':
                part = part[1:-1].replace('""', '"') if part[0] == '"' else part[1:-1]
                self.identifier(part)
                parts.append(exp.to_identifier(part, quoted=True).sql(self.name))
            else:
                parts.append(self.identifier(part.lower() if self.name == "postgres" else part))
        return ".".join(parts)

    def text(self, value: str) -> str:
        if "\0" in value:
            raise Untranslatable("a text that holds the character NUL")
        # Spark and BigQuery escape a quote with a backslash, which Spark can be set not to read.
        unsafe = _UNSAFE.replace(r"\x7f-\x9f", "") + ("'" if self.name == "spark" else "")
        parts = [
            self.character.format(ord(part)) if place % 2 else exp.Literal.string(part).sql(self.name)
            for place, part in enumerate(re.split(f"([{unsafe}])", value))
            if part or not value
        ]
        return parts[0] if len(parts) == 1 else f"({' || '.join(parts)})"

    def number(self, value: float) -> str:
        """Exactly this double."""
        if math.isnan(value):
            return "'NaN'" if self.nan == "absent" else self.special.format("NaN")
        if math.isinf(value):
            return self.special.format("-" * (value < 0) + self.infinity)
        return _as_ratio(value) if self.name == "sqlite" else self.double.format(repr(value))

    def constant(self, value: object) -> str:
        match value:
            case bool():
                return "true" if value else "false"
            case int():
                return str(value)
            case float():
                return self.number(value)
            case Decimal():
                return self.decimal.format(f"{value:f}") if "DECIMAL" in self.types else self.number(float(value))
            case datetime.date():
                return self.date.format(value.isoformat())
        return self.text(str(value))

    def check(self, sql: str) -> None:
        """sqlglot reads the finished SQL, as a second opinion on its syntax and its quoting."""
        try:
            [statement] = sqlglot.parse(sql, read=self.name)
        except (sqlglot.errors.SqlglotError, ValueError) as error:
            raise Untranslatable(f"SQL that sqlglot cannot read back ({str(error).splitlines()[0]})") from None
        if not isinstance(statement, exp.Select):
            raise Untranslatable("SQL that sqlglot does not read back as one select")


def _as_ratio(value: float) -> str:
    """SQLite may read a decimal fraction as the double next to the nearest. It divides exactly."""
    written = Decimal(repr(value))
    places = -int(written.as_tuple().exponent)
    if written == Decimal(value) and abs(value) < 1e15 and 0 < places < 5:
        return repr(value)
    if 0 < places <= 15 and abs(digits := int(written.scaleb(places))) < 2**53:
        return f"({digits} / 1e{places})"
    fraction, exponent = math.frexp(value)
    whole, rest = divmod(abs(exponent - 53), 62)
    factors = [str(2**bits) for bits in (*itertools.repeat(62, whole), rest)]
    return "(" + (" * " if exponent > 53 else " / ").join([f"cast({int(fraction * 2**53)} as real)", *factors]) + ")"


_ALL = (
    Dialect("duckdb", "DuckDB", without="exclude"),
    Dialect(
        "postgres",
        "Postgres",
        types={"DOUBLE": "float8", "FLOAT": "real", "DECIMAL": "numeric{0}", "VARCHAR": "text"},
        double="{0}::float8",
        special="'{0}'::float8",
        has_narrow_integers=True,
        extremes_skip_nulls=True,
        by_code_point='{0} collate "C"',
        trim=("btrim({0}, {1})", "ltrim({0}, {1})", "rtrim({0}, {1})"),
        date_part="cast(extract({1} from {0}) as bigint)",
    ),
    Dialect(
        "sqlite",
        "SQLite",
        needs="It needs SQLite 3.38 or later, with its maths functions. Dates are as 2024-01-31, and flags 0 or 1.",
        types={"DOUBLE": "real", "BIGINT": "integer", "VARCHAR": "text", "BOOLEAN": "integer", "DATE": "text"},
        nan="absent",
        special="{0}",
        infinity="9e999",
        date="'{0}'",
        character="char({0})",
        md5=None,
        quotient="(cast({0} as integer) / cast({1} as integer))",
        remainder="({0} % {1})",
        extremes=("min", "max"),
        date_part="cast(strftime('%{2}', {0}) as integer)",
        days_between="cast(julianday({0}) - julianday({1}) as integer)",
    ),
    Dialect(
        "spark",
        "Spark",
        needs="It needs Spark 4.0 or later.",
        types={"DOUBLE": "double", "FLOAT": "float", "DECIMAL": "decimal{0}", "VARCHAR": "string"},
        double="{0}d",
        zero_sign="power({0}, -1)",
        has_narrow_integers=True,
        quotient="({0} div {1})",
        extremes_skip_nulls=True,
        trim=("trim(both {1} from {0})", "trim(leading {1} from {0})", "trim(trailing {1} from {0})"),
        days_between="datediff({0}, {1})",
    ),
    Dialect(
        "snowflake",
        "Snowflake",
        is_tested=False,
        types={"DOUBLE": "double", "DECIMAL": "number{0}", "VARCHAR": "varchar"},
        infinity="inf",
        quotient="cast(({0} - mod({0}, {1})) / {1} as bigint)",
        log10="log(10, {0})",
        days_between="datediff(day, {1}, {0})",
        without="exclude",
    ),
    Dialect(
        "bigquery",
        "BigQuery",
        is_tested=False,
        types={"DOUBLE": "float64", "DECIMAL": "bignumeric", "VARCHAR": "string", "BIGINT": "int64", "BOOLEAN": "bool"},
        nan="unordered",
        double="{0}",
        special="cast('{0}' as float64)",
        infinity="inf",
        decimal="bignumeric '{0}'",
        md5="to_hex(md5({0}))",
        zero_sign="ieee_divide(1, {0})",
        quotient="div({0}, {1})",
        days_between="date_diff({0}, {1}, day)",
    ),
)
DIALECTS = {dialect.name: dialect for dialect in _ALL}


def commented(line: str) -> str:
    """A comment that nothing in the line can end, or carry over to the next."""
    return f"-- {re.sub(f'[{_UNSAFE}]', '?', ''.join(c if c.isprintable() else '?' for c in line))}".rstrip()
