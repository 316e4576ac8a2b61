"""Basel's capital for retail exposures: in `sqlcut macros`, written out in a job, and on Spark."""

import duckdb
import numpy as np
import polars as pl
import pytest
from scipy.stats import norm
from spark_support import ON_SPARK, assert_engines_agree, on_spark

import sqlcut
from sqlcut.analyst.macros import macros_sql
from sqlcut.db.database import connect
from sqlcut.economics.loan_macros import expand_macros, loan_macros

CLASSES = ("mortgage", "other", "revolving")
# Risk weights in percent at an LGD of 45%, from Basel II, Annex 5, which prints two decimals.
PUBLISHED = {0.001: (10.69, 11.16, 2.71), 0.01: (56.40, 45.77, 17.22), 0.025: (100.64, 60.90, 33.98)}


def by_scipy(pd, lgd, kind):
    share = (1 - np.exp(-35 * pd)) / (1 - np.exp(-35))
    correlation = np.select([kind == "mortgage", kind == "revolving"], [0.15, 0.04], 0.03 * share + 0.16 * (1 - share))
    return lgd * (norm.cdf((norm.ppf(pd) + np.sqrt(correlation) * norm.ppf(0.999)) / np.sqrt(1 - correlation)) - pd)


@pytest.fixture(scope="module")
def connection():
    connection = connect()
    connection.execute(macros_sql())
    return connection


@pytest.mark.parametrize("pd", PUBLISHED)
def test_the_published_risk_weights(connection, pd):
    query = "select " + ", ".join(f"1250 * irb_capital({pd}, 0.45, '{kind}')" for kind in CLASSES)
    for sql in (query, expand_macros(query, loan_macros(None))):
        assert connection.execute(sql).fetchall()[0] == pytest.approx(PUBLISHED[pd], abs=0.005)


def test_it_agrees_with_scipy_from_0_to_1(connection):
    chances = [0, 1, *np.geomspace(1e-14, 0.5, 60).tolist(), *(1 - np.geomspace(1e-14, 0.5, 60)).tolist()]
    rows = "(select unnest($1::double[]) as lgd), (select unnest($2) as pd)"
    # The columns bear each other's names, which the macro's parameters must not be confused by.
    query = f"select lgd, pd, irb_capital(lgd, 0.6, pd) from {rows}"
    pd, kind, found = map(np.array, zip(*connection.execute(query, [chances, list(CLASSES)]).fetchall(), strict=True))
    assert len(found) == 3 * len(chances)
    assert found == pytest.approx(by_scipy(pd, 0.6, kind), abs=1e-13)


@pytest.mark.parametrize("arguments", ["null, 0.45, 'other'", "0.01, null, 'other'", "0.01, 0.45, null"])
def test_a_missing_argument_gives_no_capital_figure(connection, arguments):
    assert connection.execute(f"select irb_capital({arguments})").fetchall() == [(None,)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("2.5, 0.45, 'other'", "a pd from 0 to 1.*got 2.5"),
        ("-1, 0.45, 'other'", "a pd from 0 to 1.*got -1"),
        ("'nan'::double, 0.45, 'other'", "a pd from 0 to 1.*got nan"),
        ("0.01, 45, 'other'", "an lgd from 0 to 1.*got 45"),
        ("0.01, 0.45, 'auto'", "mortgage, revolving, other, but got auto"),
    ],
)
def test_the_macro_refuses_what_has_no_answer(connection, arguments, message):
    with pytest.raises(duckdb.Error, match=message):
        connection.execute(f"select irb_capital({arguments})").fetchall()


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    random = np.random.default_rng(0)
    pd = np.geomspace(1e-12, 0.99, 300)
    loans = pl.DataFrame({"pd": pd, "kind": random.choice(CLASSES, 300), "bad": random.random(300) < pd**0.3})
    path = tmp_path_factory.mktemp("capital") / "loans.parquet"
    loans.write_parquet(path)
    return path, loans


def job_of(book, capital):
    return {
        "source": {"path": str(book[0])},
        "columns": {"bad": "bad"},
        "scores": {"pd": {"column": "pd", "higher_is": "riskier"}},
        "scenarios": {"base": {"good_accepted": f"100 - 150 * {capital}", "bad_accepted": -100}},
    }


def test_a_job_pays_for_each_loans_capital(book, tmp_path):
    result = sqlcut.run(job_of(book, "irb_capital(pd, 0.45, kind)"), tmp_path, report=False)
    [best] = result.table("cutoffs").filter(method="max_profit").to_dicts()
    pd, kind, bad = (column.to_numpy() for column in book[1].filter(pl.col("pd") <= best["cutoff"]))
    assert best["profit"] == pytest.approx(np.where(bad, -100, 100 - 150 * by_scipy(pd, 0.45, kind)).sum(), rel=1e-12)


@pytest.mark.parametrize(
    ("capital", "message"),
    [
        ("irb_capital(pd, 0.45, 'auto')", "scenarios.base.good_accepted: irb_capital has no class 'auto'"),
        ("irb_capital(pd, 45, 'other')", "scenarios.base.good_accepted: irb_capital needs an lgd from 0 to 1"),
        ("irb_capital(pd, 0.45)", r"irb_capital\(pd, lgd, class\)"),
        ("irb_capital(pd, 0.45, other)", 'no column "other"'),
        ("irb_capital(100 * pd, 0.45, 'other')", "(?s)scenarios.base.good_accepted.*a pd from 0 to 1"),
        ("irb_capital(pd, 0.45, upper(kind))", "(?s)scenarios.base.good_accepted.*one of the classes"),
    ],
)
def test_a_job_stops_on_a_faulty_argument(book, tmp_path, capital, message):
    with pytest.raises(sqlcut.InputError, match=message) as raised:
        sqlcut.run(job_of(book, capital), tmp_path, report=False)
    assert len(str(raised.value)) < 400


class TestOnSpark:
    pytestmark = ON_SPARK

    def test_the_engines_agree(self, book, tmp_path):
        capital = "(irb_capital(pd, 0.45, kind) + irb_capital(0.01, pd, 'other') + irb_capital(0, 0.45, 'mortgage'))"
        assert_engines_agree(job_of(book, capital), tmp_path)

    def test_a_pd_in_percent_stops_the_run(self, book, tmp_path):
        with pytest.raises(sqlcut.InputError, match="a pd from 0 to 1"):
            on_spark(job_of(book, "irb_capital(100 * pd, 0.45, 'other')"), tmp_path)
