"""Every function that Spark may run gives DuckDB's answer, on values chosen to tell the engines apart."""

import contextlib
import itertools
import math
import re
from decimal import ROUND_HALF_UP, Decimal

import duckdb
import numpy as np
import pytest
from spark_support import ON_SPARK, session

from sqlcut.db.database import Database, connect
from sqlcut.engines.spark import open_spark
from sqlcut.engines.spark.casts import MAYBE_WHOLE, SHORT_DECIMAL
from sqlcut.engines.spark.functions import RULES
from sqlcut.engines.spark.syntax import call_of, parse
from sqlcut.errors import InputError
from sqlcut.job.loading import load_job

pytestmark = ON_SPARK

COLUMNS = {
    "x double": "0.5, 1.5, 2.5, -2.5, 1.005, 0, -0.7, 1e-5, 12345678.9, 0.0002, 'nan', 'inf', '-inf', 1, null",
    "big double": "1e300, -1e300, 9007199254740993, 0.49999999999999994, 1e15, 2.675",
    "f float": "2.1, 0.1, 1e-6, 16777215, -3.5, null",
    "i integer": "7, -7, 0, 1, 15, -25, 600, null",
    "k tinyint": "2, -2, 3, 100",
    "u uinteger": "4000000000, 0, 1",
    "n bigint": "9007199254740993, -5, 16777217",
    "m decimal(12,2)": "2.5, -2.5, 0.05, 1234567.89, 0, 3.5, null",
    "share decimal(2,2)": "0.5, -0.05, 0",
    "b boolean": "true, false, null, true",
    "s varchar": (
        r"'O''Brien', 'a\b', '${env:HOME}', ' pad ', '', 'Straße İ ΟΔΟΣ', '50%_', 'A-1', 'a' || chr(10), "
        r"chr(160) || '😀x', '\\(missing)', 'a' || chr(13) || 'b', null"
    ),
    "digits varchar": "'12', ' -3 ', '+4', null",
    "number varchar": "'1.5', '1d', ' 2e3 ', 'n/a', '.5', '0x10', 'inf', '', '5.', 'NaN', '-Infinity', '1e', null",
    "iso varchar": "'2020-02-29', '1999-01-05', null",
    "whole varchar": (
        "'12', ' -3 ', '+4', '007', '2.5', '-2.5', '1.49', '-0.4', '127.5', '128', '-128', '2147483648', 'N', '', '.', "
        "'-', '9223372036854775807', '9223372036854775808', '1,000', '12a', '2020-01-01', 'nan', 'E', '1 2', null"
    ),
    "dmy varchar": "'31/01/2023', '1/2/1969', '29/02/2020', null",
    "sas varchar": "'09APR01', '3feb69', '31Dec68', null",
    "stamp varchar": "'20210314 02:30:59', '19600101 0:0:00', null",
    "day date": "'2020-01-31', '2020-02-28', '2020-02-29', '2021-02-28', '2020-03-30', '2020-04-30', null",
    "other date": "'2020-01-31', '2020-01-30', '2020-02-29', '2021-02-28', '2020-03-31', '2020-04-30', null",
    "d date": "'2020-02-29', '2021-01-03', '2023-12-31', '1969-07-20', '2024-01-01', null",
    "t timestamp": "'2021-03-14 02:30:00', '2020-12-31 23:59:59.5', '1960-01-01', '2021-11-07 01:30:00.000123', null",
    "z timestamptz": "'2021-01-01 03:00:00+00', '2020-12-31 20:00:00+00', '2021-11-07 09:30:00+00', null",
    "nanos timestamp_ns": "'2021-03-14 02:30:00.5', null",
    '"Odd `name.${x}" integer': "1, 2",
}
AGREED = {
    "logic": r"""
        b and i > 0; b or x > 1; not b; not i; b is null; x is not null; x > 1 is not true; b = 1; i = 7 is null;
        x = 'nan'; x <> 0.5; x < 1.005; f <= 2.1; f = 2.1; f > x; n >= f; m >= 2.5; i is distinct from 7; n = big;
        s is not distinct from null; i in (7, null); i not in (1, 2.5); s in ('a\b', '${env:HOME}', 'O''Brien');
        s < 'a'; x between 0.5 and 1.5; i not between 0 and k; case i when 7 then 1.5 when 0 then x end; i = '7';
        case when b then f else 0.1 end; if(b, m, i); ifnull(i, 0.5); coalesce(f, n); nullif(i, 7); nullif(i, 7.0);
        least(x, 1); greatest(x, i, null); greatest(s, 'b'); "odd `NAME.${x}" + 1; u > i""",
    "arithmetic": """
        i + k % 2; -i ^ 2; 2 ** k; i - -3; -x; +i; 0.1 * i; 0.03 * i * k / 12; m * m * 0.45; m + 0.001; f * 0.1; f + n;
        f * f; u + 1; m / 3; i / k; x / i; i / x; i / -x; x / 0; f / i; m / m; i // k; i % k; mod(m, k); x % 2; x // 2;
        n // 2; m // 2; 1e-3 * i; abs(x); @i; abs(m); sign(x); sign(m); isfinite(x); isinf(x); isnan(f); isfinite(i);
        floor(x); ceil(x); ceiling(m); floor(big); trunc(x); trunc(m); floor(i); floor(f); round(x); round(x, 2);
        round(big); round(id / 200, 2); round(id / -20, 1);
        round(big, 2); round(m, 1); round(m); round(i, -1); round(x, -1); round(f, 1); sqrt(abs(x))""",
    "casts": """
        cast(case when abs(x) < 100 then x end as smallint); m::int; f::bigint; b::int; b::double; x::boolean;
        m::double; f::double; n::double; n::float; m::decimal(12,1); i::decimal(9,2); x::varchar; f::varchar;
        m::varchar; share::varchar; b::varchar; d::varchar; t::varchar; u::varchar; digits::int; digits::double;
        digits::decimal(5,1); try_cast(number as double); try_cast(i as double);
        try_cast(i / 0.4e0 as integer); try_cast(i * 1e18 as bigint); try_cast(i * 1e9 as integer);
        iso::date; iso::timestamp; t::date;
        d::timestamp; z::date; z::timestamp; nanos::varchar; 1e15::varchar || s""",
    "text": r"""
        lower(s); lcase(s); upper(s); ucase(s); s || i; concat(s, i, x, null); length(s); len(s); md5(s);
        replace(s, '\', '/'); replace(s, '', 'x'); contains(s, '%'); starts_with(s, 'a'); prefix(s, ''); trim(s);
        ends_with(s, 'b'); suffix(s, 'x'); ltrim(s, chr(92)); rtrim(s, 'b_'); ltrim(s); trim(both 'a' from s);
        left(s, 2); right(s, 2); substring(s, 2, 1); substr(s, 3); split_part(s, '-', 2); split_part(s, '\', -1);
        s like 'a\b'; s like '%\%'; s not like '_'; s like '__x'; s like 'a%'; s ilike 'A%'; s not ilike '%ß%';
        regexp_matches(s, '^a$'); regexp_matches(s, 'a.b'); regexp_full_match(s, '[A-Z]-\d+|a');
        regexp_extract(s, '(\w)-(\d)', 2);
        regexp_extract(s, '\d{1,2}'); md5(cast(i as varchar)) < '4d'""",
    "dates": """
        year(d); quarter(d); month(t); day(z); dayofmonth(d); dayofyear(d); week(d); dayofweek(d); isodow(d); hour(t);
        hour(z); extract(dow from d); date_part('doy', d); datepart('years', t); date_trunc('quarter', d);
        date_trunc('week', t); datetrunc('day', t); date_trunc('month', z)::date; date_trunc('month', d)::varchar;
        date_diff('month', d, t); datediff('day', t, d); date_diff('year', d, date '2021-01-01'); d + 30; d - k;
        date_diff('quarter', t, d); d - date '2020-01-01'; d + interval 1 year; t - interval '1 month 2 days 9 minutes';
        d >= '2021-01-03'; t < d; z >= date '2021-01-01'; z < '2021-01-01 08:00:00'; z > t; d < current_date;
        make_date(2020, abs(k) % 12, 1); last_day(d); strftime(d, '%Y-%m'); strftime(t, 'day %d')""",
    "cleaning": r"""
        try_cast(whole as int); try_cast(whole as bigint); try_cast(whole as tinyint); try_cast(s as smallint);
        lpad(s, 4, '0'); lpad(s, 9, 'é😀'); rpad(s, 3, 'xy'); lpad(i::varchar, 5, '0'); strpos(s, 'x'); strpos(s, '');
        instr(s, digits); position('a' in s); concat_ws('-', s, i, d); concat_ws(s, i, digits); concat_ws(null, s);
        i in [7, 0]; i not in [1, 2.5]; s in ['a\b', 'A-1']; f in [2.1, 0.1]; x in [0.5, 1.005]; m in [2.5, 0];
        d in [date '2020-02-29']; list_contains([1, 7], k); n in [9007199254740992, -5]; x in ['nan'::double];
        regexp_replace(s, '[a-z]', '$1'); regexp_replace(s, '[^0-9]', '', 'g'); regexp_replace(s, 'x*', '-');
        regexp_replace(s, '(\w)-(\d)', '\21\\\1\0'); regexp_replace(s, '.', '😀', 'g'); regexp_replace(s, '$', '!');
        regexp_replace(s, '^\s+|\s+$', '', 'g'); regexp_replace(s, '[^\s]', '_', 'g'); regexp_replace(s, '\S', '');
        regexp_replace(s, '(a)|b', '<\1>', 'g'); regexp_replace(s, '^.', '', 'g');
        regexp_replace(s, '[^a]', '?', 'g')""",
    "months": """
        strptime(dmy, '%d/%m/%Y'); strptime(sas, '%d%b%y')::date; strptime(stamp, '%Y%m%d %H:%M:%S');
        strptime(left(iso, 7), '%Y-%m'); date_sub('month', day, other); date_sub('year', other, day);
        datesub('quarter', day, d); date_sub('day', day, d); date_sub('week', d, day); day + to_months(i);
        date_sub('month', day, date '2021-02-28'); t - to_months(k); day + interval (k) month; day + to_years(k);
        (day + to_months(k))::date <= other""",
    "last digit": """
        exp(x); ln(abs(x) + 1); log(abs(m) + 1); log10(u + 1); log2(u + 1); pow(x, 2); power(abs(x), x); power(1, x)""",
}
EDGES = ["i // (k - 2)", "i % (k - 2)", "x % i", "ln(x)", "sqrt(x)", "k * k", "x::int", "number::double"]
EDGES += ["strptime(dmy, '%m/%d/%Y')", "strptime(s, '%Y')"]
REFUSED = {
    "hash(i) % 10 < 3": "md5",
    "jaccard(s, 'a')": "jaccard",
    "x::decimal(9,2)": "DECIMAL",
    "regexp_matches(s, '[[:alpha:]]')": "regular expression",
    "s like s": "pattern",
    "z::varchar": "as text",
    "try_cast(number as date)": "try_cast",
    "regexp_replace(s, 'a*', '', 'g')": "can match nothing",
    "regexp_replace(s, 'a', '', 'i')": "option",
    "regexp_replace(s, '(a*)+', '')": "repeated group",
    "strptime(s, '%j')": "%j",
    "date_sub('month', t, d)": "DATE",
    "lpad(s, i, '0')": "length",
    "i in [1, null]": "NULL",
    "(select max(i) from source)": "subquery",
    "m::decimal(30,8) * m": "38 digits",
    "s collate nocase = 'a'": "collate",
}


def expressions(kind):
    return [sql.strip() for sql in AGREED[kind].split(";")]


@pytest.fixture(scope="module")
def engines(tmp_path_factory):
    """A DuckDB connection and the Spark engine, each over the same file of every pair of many awkward values."""
    path = tmp_path_factory.mktemp("values") / "values.parquet"
    selects = []
    for column, values in COLUMNS.items():
        name, _, kind = column.rpartition(" ")
        items = [f"cast({value} as {kind})" for value in values.split(", ")]
        selects.append(f"[{', '.join(items)}][1 + cast(hash(id, {len(selects)}) % {len(items)} as int)] as {name}")
    with contextlib.closing(connect()) as local, contextlib.closing(connect()) as working:
        local.execute(f"copy (select id, {', '.join(selects)} from range(600) as ids(id)) to '{path}'")
        local.execute(f"create view source as from '{path}'")
        local.execute("set TimeZone = 'Asia/Kolkata'")
        names = " + ".join(["id", *(column.rpartition(" ")[0] for column in COLUMNS)])
        job = {
            "source": {"path": str(path), "time_zone": "Asia/Kolkata"},
            "columns": {"bad": names},
            "scores": {"x": {"column": "x", "higher_is": "better"}},
        }
        with open_spark(Database(working), load_job(job, {}).job, path.parent, session=session()) as (engine, _):
            yield local, engine


def differences(engines, sqls, tolerance=0.0):
    local, engine = engines
    query = f"select id, {', '.join(f'{sql} as e{i}' for i, sql in enumerate(sqls))} from source"
    engine.scan("found", query)
    expected = local.execute(f"{query} order by id").fetchall()
    found = engine.database.execute("from found order by id").fetchall()

    def is_same(left, right):
        if isinstance(left, float) and isinstance(right, float):
            return math.isclose(left, right, rel_tol=tolerance) or (math.isnan(left) and math.isnan(right))
        return left == right

    return {
        sql: (left, right)
        for rows in zip(found, expected, strict=True)
        for sql, left, right in zip(["id", *sqls], *rows, strict=True)
        if not is_same(left, right)
    }


@pytest.mark.parametrize("kind", AGREED)
def test_spark_computes_what_duckdb_does(engines, kind):
    # Java's exp, ln and pow are within one unit in the last place, as C's are, but not always the same one.
    assert differences(engines, expressions(kind), 1e-15 if kind == "last digit" else 0) == {}


def test_every_allowed_function_is_compared(engines):
    def names(node):
        if node["class"] in ("CONSTANT", "COLUMN_REF"):
            return set()
        call = call_of(node)
        return {call.name}.union(*map(names, call.arguments))

    everything = ", ".join(sql for kind in AGREED for sql in expressions(kind))
    used = set().union(*map(names, parse(engines[1].database, f"select {everything}")["select_list"]))
    # The parsers of DuckDB 1 and 2 spell a negation in different ways, and dow and doy are only parts' names.
    assert RULES.keys() - used <= {"hash", "error", "date arithmetic", "not in", "!~~", "!~~*", "dow", "doy"}


@pytest.mark.parametrize("sql", EDGES)
def test_what_fails_on_duckdb_fails_on_spark(engines, sql):
    local, engine = engines
    try:
        local.execute(f"select {sql} from source").fetchall()
    except duckdb.Error:
        with pytest.raises(InputError):
            engine.scan("found", f"select {sql} as value from source")
    else:
        assert differences(engines, [sql], 1e-15) == {}


def test_text_that_only_duckdb_reads_as_a_whole_number_stops_the_run(engines):
    with pytest.raises(InputError, match="not a plain INTEGER"):
        engines[1].scan("found", "select try_cast(number as int) as value from source")


def test_all_other_text_is_null_on_duckdb_too():
    texts = ["".join(letters) for size in range(6) for letters in itertools.product("015.e-+_x b\t", repeat=size)]
    with duckdb.connect() as connection:
        connection.register("texts", {"text": np.array(texts, dtype=object)})
        found = connection.execute("select text, try_cast(text as int) from texts").fetchall()
    short, maybe = (re.compile(pattern.replace(r"\z", r"\Z")) for pattern in (SHORT_DECIMAL, MAYBE_WHOLE))

    def on_spark(text):
        number = short.match(text)
        return number and int(Decimal(number[1]).to_integral_value(ROUND_HALF_UP))

    judged = [(text, number) for text, number in found if short.match(text) or not maybe.match(text)]
    assert [(text, number) for text, number in judged if on_spark(text) != number] == []


def test_deep_nesting_does_not_multiply_the_length_of_the_sql(engines):
    sql = "x"
    for _ in range(5):
        sql = f"round(i / floor({sql}), 1)"
    assert len(engines[1].translate(f"select {sql} from source").sql) < 50_000
    assert differences(engines, [sql]) == {}


def test_the_rest_is_refused_by_name_and_all_together(engines):
    with pytest.raises(InputError) as raised:
        engines[1].check({f"scores.s{i}.column": sql for i, sql in enumerate(REFUSED)})
    engines[1].check({})
    for i, (fault, cause) in enumerate(zip(raised.value.faults[:-1], REFUSED.values(), strict=True)):
        assert fault.startswith(f"scores.s{i}.column: ")
        assert cause in fault.partition("because of")[2]
