"""Each construct that may be exported, on real engines against DuckDB, over the values on which engines differ."""

import datetime
import math
import random
from decimal import Decimal

import polars as pl
import pytest
import sqlglot
from export_engines import ENGINES, DuckDB, opened, types_of

from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import text
from sqlcut.engines.spark.syntax import Untranslatable
from sqlcut.export import statement
from sqlcut.export.dialects import DIALECTS
from sqlcut.export.translation import Translator
from sqlcut.export.values import RULES, Use

DOUBLES = [None, math.nan, math.inf, -math.inf, 0.0, -0.0, 1.0, -1.0, 0.5, -0.5, 1.5, 2.5, -2.5, -3.0, 2.675, 0.1, 40.0]
DOUBLES += [0.49999999999999994]
TEXTS = [None, "", "a", "A", "ab", "B", " a\u00a0", "\ta", "it's", "a\\b", "a\\", "${x}", "{{ y }}", "a\nb", "%", "_"]
TEXTS += ["[a]*?", "\u212a", "\u0130", "\u017f", "ß", "é", "É", "😀a", "36", "NaN", '"', "--", "`"]
POOLS = {
    "big": ([None, 710.0, 709.7, -745.1, -746.0, 1e18, -1e18, 1e19, 2.0**52 + 1, math.nan, math.inf, 3.0], pl.Float64),
    "i": ([None, 0, 1, -1, 7, -7, 36, 14976, 15000, 35000], pl.Int32),
    "j": ([None, 0, 2, -2, 36, 60], pl.Int64),
    "d": (
        [None, *map(Decimal, ["0.00", "0.10", "2.50", "-2.50", "0.35", "1.15", "19.99", "12345.67"])],
        pl.Decimal(12, 2),
    ),
    "f": ([None, 0.0, 2.1, 0.1, -7.3, 16777216.0, math.nan, math.inf], pl.Float32),
    "s": (TEXTS, pl.String),
    "t": (TEXTS, pl.String),
    "b": ([None, True, False], pl.Boolean),
    "day": (
        [None, *(datetime.date(*d) for d in [(2011, 1, 1), (2010, 12, 31), (2012, 2, 29), (1969, 7, 20)])],
        pl.Date,
    ),
}
NAN = "cast('NaN' as double)"
EXPRESSIONS = [
    *(f"x {operator} y" for operator in ("+", "-", "*", "/", "=", "<>", "<", "<=", ">", ">=")),
    *(f"x / y {operator} 1" for operator in ("=", "<>", "<", "<=", ">", ">=")),
    *(
        "1 < x - y",
        "x / y = y / x",
        "x / -y",
        "-x",
        "+x",
        "x - (y - 0.1) - 0.7",
        "x / (y * 3) / 7",
        "x / 0",
        "1 / (x * y)",
    ),
    *(
        "i / j",
        "i / j > 416",
        "i // j",
        "i % j",
        "mod(i, 3)",
        "i * i * j",
        "-i",
        "abs(i)",
        "i - -1",
        "1 / cast(i as double)",
    ),
    *(
        "i * 0.03",
        "i * 0.1 = 0.7",
        "d * 3 = 1.05",
        "d + 0.2 = 0.3",
        "d - i",
        "d * d",
        "d / 3",
        "d > 0.35",
        "i > 6.5",
        "-d",
    ),
    *(
        "cast(d as double)",
        "cast(cast(d as varchar) as double)",
        "cast(d as integer)",
        "floor(d)",
        "ceil(d)",
        "round(d)",
    ),
    *("abs(d)", "d * x", "round(i)", "floor(i / 7)", "try_cast(i as double)", "cast(d as decimal(18, 3))"),
    *(f"{name}({value})" for name in ("abs", "floor", "ceil", "ceiling", "round", "exp") for value in ("x / y", "big")),
    *("round(x * 100) / 100", "cast(x as integer)", "cast(big as bigint)", "1 / ceil(x)"),
    *(
        "ln(x)",
        "log(x)",
        "log10(i)",
        "sqrt(x)",
        "ln(x / y)",
        "power(x, y)",
        "pow(x, 2)",
        "x ** 0.5",
        "x ^ -1",
        "power(x / y, j)",
    ),
    *(f"{name}({value})" for name in ("isfinite", "isinf", "isnan") for value in ("x", "x / y", "i", "d")),
    *("least(x, y)", "greatest(x, y)", "least(x / y, 700)", "greatest(i, j, 1)", "least(i, d)", "least(x / y, y / x)"),
    *(
        "least(greatest(x / y, 0), 1) * y",
        "greatest(x / y, y)",
        "least(day, date '2011-01-01')",
        "exp(least(-big, 700))",
    ),
    *(
        "coalesce(x / y, 1)",
        "ifnull(i, j)",
        "nullif(x, y)",
        "nullif(i, 7.0)",
        "nullif(s, '')",
        f"nullif(x / y, {NAN}) > 1",
    ),
    *(
        "(x / y) is null",
        "s is not null",
        "x is distinct from y",
        "i is not distinct from null",
        "s is distinct from 'a'",
    ),
    *("x / y between 0 and 1", "i not between j and 100", "x in (0.5, 1)", "i not in (1, null)", "i in (j, 7)"),
    *(f"x / y in (1, {NAN})", "(case when isfinite(x) or isinf(x) then x end) > 1", "i = '36'", "x + null"),
    *("case when isfinite(x) then x else 0 end * y", "case when b then 1 when i > 0 then 2.5 end", "if(b, s, 'n')"),
    *("case s when 'a' then 1 when 'B' then 2 end", "case when i then x end", "case when b then null end is null"),
    *(
        "not b",
        "b and i > 0 or x < 0",
        "b and (i > 0 or not x < 0)",
        "not (b and i > 0)",
        "b = (i > 0)",
        "b = 1",
        "(not b) is null",
    ),
    *(
        "cast(b as integer) - x",
        "cast(x / y as boolean)",
        "cast(b as varchar) || s",
        "cast(i as varchar) || '-' || s",
        "b is true",
    ),
    *("cast(i as varchar) in ('36', '036', '7.0')", "cast(i as varchar) = 'x'", "cast(b as varchar) = 'true'"),
    *(
        "cast(x as varchar) in ('1.0', '2.675', '40', 'inf')",
        "cast(x as varchar) = '0.0'",
        "cast(x as varchar) = 'nan'",
    ),
    *("cast(d as varchar) in ('2.50', '0.1')", "cast(day as varchar) = '2011-01-01'", "cast(x as varchar) is null"),
    *(
        "s = t",
        "s <> 'a'",
        "s < t",
        "s >= 'B'",
        "s between 'A' and 'a'",
        "length(s)",
        "len(s || t)",
        "s = chr(92) || 'a'",
    ),
    "case " + " ".join(f"when s = {text(value)} then {text(value + '.')}" for value in TEXTS[1:]) + " end",
    *(
        "s like 'a%'",
        "s not like '_'",
        "s like '[a]*?'",
        "s like 'a_b'",
        "s like '_a'",
        "s ilike 'A%'",
        "s not ilike 'k'",
    ),
    *("lower(s) in ('a', 'k', 'i')", "upper(trim(s)) = 'A'", "trim(upper(s)) like 'S%'", "lower(s) is null"),
    *("trim(s)", "ltrim(s)", "rtrim(s, 'b\\')", "left(s, 1)", "substr(s, 2)", "substring(s, 2, 1)"),
    *(
        "contains(s, '\\')",
        "starts_with(s, '%')",
        "prefix(s, 'a')",
        "ends_with(s, 'a')",
        "suffix(s, '\\b')",
        "contains(s, '')",
    ),
    *(
        "day >= date '2011-01-01'",
        "day < '2011-01-01'",
        "year(day)",
        "month(day)",
        "day(day)",
        "extract(year from day)",
    ),
    *("datepart('month', day)", "day - date '2011-01-01'", "datediff('day', day, date '2012-03-01')"),
    *("date_diff('month', day, date '2012-03-01')", "date_diff('year', day, date '2012-03-01')"),
    *(
        f"i * 0 + cast('{value!r}' as double)"
        for value in (0.815016967868164, -0.6891565201028698, 1e-300, 1.7e308, 1e22)
    ),
]
NOT_IN_SQLITE = [
    *("f > 2.1", "f = 0.1", "f * 3", "f / i", "f + x", "cast(f as double)", "-f", "abs(f)", "floor(f)", "f + f * f"),
    *("cast(f as varchar) = '2.1'", "(case when isfinite(f) or isinf(f) then f end) >= 2.1", "round(d, 1)"),
    *("md5(s)", "substr(md5('a:' || nullif(cast(i as varchar), '')), 1, 8) <= '7fffffff'"),
]
LAST_DIGIT_MAY_DIFFER = ("exp", "ln", "log", "pow", "**", "^")


def book(has_nan):
    """Every pair of doubles, beside seeded draws of the other columns."""
    draw = random.Random(1)
    pairs = [(x, y) for x in DOUBLES for y in DOUBLES]
    frame = pl.DataFrame(pairs, schema={"x": pl.Float64, "y": pl.Float64}, orient="row").with_row_index("n")
    frame = frame.cast({"n": pl.Int64}).with_columns(
        pl.Series(name, [draw.choice(pool) for _ in pairs], kind) for name, (pool, kind) in POOLS.items()
    )
    return frame if has_nan else frame.fill_nan(None)


def translated(name, frame, expressions):
    with connect() as connection:
        translator = Translator(Database(connection), DIALECTS[name], types_of(frame))
        values = [translator.translate(expression) for expression in expressions]
    added = {f"e{place}": value.sql for place, value in enumerate(values)}
    return values, added, translator.writer.steps(" ".join(added.values()))


def is_same(found, expected, expression):
    if found is None or expected is None:
        return found is expected
    if isinstance(expected, float | Decimal):
        tolerance = 1e-15 if any(name in expression for name in LAST_DIGIT_MAY_DIFFER) else 0
        found, expected = float(found), float(expected)
        return math.isclose(found, expected, rel_tol=tolerance) or (math.isnan(found) and math.isnan(expected))
    return found == expected or (isinstance(expected, datetime.date) and found == str(expected))


def rows_of(engine, name, added, steps):
    if name != "sqlite":
        return engine.rows(statement.select(DIALECTS[name], "applicants", steps, added))
    # The select hands its columns over as JSON, which keeps too few of a number's digits.
    engine.connection.create_function("exactly", 1, lambda value: repr(value))
    sql = statement.select(DIALECTS[name], "applicants", steps, {key: f"exactly({sql})" for key, sql in added.items()})
    return [row | {key: eval(row[key], {"inf": math.inf}) for key in added} for row in engine.rows(sql)]


def differences(engine, name, frame, expressions):
    oracle, faults = DuckDB(), []
    oracle.load(frame)
    engine.load(frame)
    for start in range(0, len(expressions), 25):
        batch = expressions[start : start + 25]
        values, added, steps = translated(name, frame, batch)
        rows = {row["n"]: row for row in rows_of(engine, name, added, steps)}
        for expression, value, key in zip(batch, values, added, strict=True):
            # Rows on which this version of DuckDB stops, as `apply` then does, have no answer.
            answers = oracle.rows(f"select n, try([{expression}]) as answer from applicants")
            answers = {row["n"]: row["answer"][0] for row in answers if row["answer"]}
            assert len(answers) > 50, expression
            for n, expected in answers.items():
                found = rows[n][key]
                if value.type == "FLOAT" and found is not None:
                    found = pl.Series([found], dtype=pl.Float32)[0]
                if not is_same(found, expected, expression) or not is_as_promised(value, expected):
                    faults.append(f"{expression}: {found!r} for {expected!r} on {frame.row(n, named=True)}")
                    break
    return faults


def is_as_promised(value, answer):
    """Guards are left out on the word of a value's range and flags."""
    if answer is None:
        return value.null
    if isinstance(answer, float) and math.isnan(answer):
        return value.nan
    return isinstance(answer, bool | str | datetime.date) or value.low - 1e-9 <= answer <= value.high + 1e-9


@pytest.mark.parametrize("name", ENGINES)
def test_every_construct_gives_duckdbs_answer(name, request):
    expressions = EXPRESSIONS + NOT_IN_SQLITE * (name != "sqlite")
    with opened(name, request) as engine:
        assert not (faults := differences(engine, name, book(name != "sqlite"), expressions)), "\n".join(faults)


def test_no_construct_is_allowed_without_a_test(monkeypatch):
    used = set()

    def noting(rule):
        def noted(use: Use):
            used.add(use.name)
            return rule(use)

        return noted

    for name, rule in RULES.items():
        monkeypatch.setitem(RULES, name, noting(rule))
    translated("postgres", book(True), EXPRESSIONS + NOT_IN_SQLITE)
    assert used | {"not in"} == set(RULES)  # DuckDB 2 reads that as not (x in ...).


@pytest.mark.parametrize("name", ["snowflake", "bigquery"])
def test_the_dialects_that_are_never_run_at_least_parse(name):
    _, added, steps = translated(name, book(True), EXPRESSIONS)
    sql = statement.select(DIALECTS[name], "applicants", steps, added)
    assert len(sqlglot.parse_one(sql, read=name).selects) == 1 + len(EXPRESSIONS)
    assert "isfinite" not in sql


@pytest.mark.parametrize(
    ("name", "expression", "named"),
    [
        ("postgres", "regexp_matches(s, 'a')", "the function regexp_matches"),
        ("postgres", "hash(i) % 10", "the function hash"),
        ("postgres", "day < today()", "the function today"),
        ("postgres", "day < current_date", "current_date"),
        ("postgres", "i in (select 1)", "subquery"),
        ("postgres", "cast(s as double)", "a cast from VARCHAR to DOUBLE"),
        ("postgres", "try_cast(s as double)", "try_cast from VARCHAR"),
        ("postgres", "cast(x as decimal(9, 2))", "rounds differently"),
        ("postgres", "cast(x as varchar) like '1%'", "a DOUBLE as text"),
        ("postgres", "cast(day as timestamp) is null", "TIMESTAMP"),
        ("postgres", "lower(s) = 'é'", "ASCII"),
        ("postgres", "lower(s) = lower(t)", "ASCII"),
        ("postgres", "s like t", "not a constant"),
        ("postgres", "s like 'a\\%'", "backslash"),
        ("postgres", "round(x, 2)", r"use round\(x \* 100\) / 100"),
        ("postgres", "x % 2", "% of DOUBLE"),
        ("postgres", "day + 1", r"\+ of DATE"),
        ("postgres", "s = 'a' || chr(0)", "NUL"),
        ("spark", "d * d * d * d", "DECIMAL arithmetic to 8 places"),
        ("sqlite", "round(d, 1)", "rounding a DECIMAL"),
        ("sqlite", "md5(s)", "the function md5, which SQLite lacks"),
        *((name, "f > 2.1", 'the column "f": a FLOAT') for name in ("sqlite", "snowflake", "bigquery")),
    ],
)
def test_the_rest_is_refused_by_name(name, expression, named):
    with pytest.raises(Untranslatable, match=named):
        translated(name, book(True), [expression])
