import duckdb
import pytest
from analyst_support import seeded_accounts, select
from jobs import cli, one, rows, run

from sqlcut.analyst.macros import macros_sql

PAYOFFS = "0.1 * amount, -0.3 * amount, good_rejected := -2, bad_rejected := 1"
SCENARIO = {"good_accepted": "0.1 * amount", "bad_accepted": "-0.3 * amount", "good_rejected": -2, "bad_rejected": 1}


@pytest.fixture(scope="module")
def connection():
    with duckdb.connect() as connection:
        yield connection.execute(macros_sql())


def given(connection, values):
    connection.execute(f"create or replace table t as from (values {values}) as t (risk, bad, w)")


def assert_agree(found, published, least):
    assert len(found) == len(published)
    for ours, theirs in zip(found, published, strict=True):
        shared = ours.keys() & theirs.keys()
        assert len(shared) >= least
        assert {key: ours[key] for key in shared} == pytest.approx({key: theirs[key] for key in shared}, abs=1e-7)


@pytest.mark.parametrize(("seed", "sign", "higher_is"), [(1, "", "riskier"), (2, "-", "better")])
def test_macros_agree_with_a_run(connection, tmp_path, seed, sign, higher_is):
    # A run publishes every cut-off of a curve as short as this.
    data = seeded_accounts(seed, size=900).drop_nulls("amount")
    scores = {"risk": {"column": f"{sign}risk", "higher_is": higher_is}}
    sections = {"scenarios": {"base": SCENARIO}, "columns": {"weight": "weight"}, "cutoffs": {"bands": 7}}
    result = run(tmp_path, data, scores=scores, emp={"p0": 0.3, "p1": 0.2, "roi": 0.1}, **sections)
    connection.execute(f"create or replace view loans as from '{tmp_path}/accounts.parquet'")

    def call(name, more):
        return select(
            connection, f"from sqlcut_{name}('loans', {sign}risk, bad, '{higher_is}', {more}weight := weight)"
        )

    assert_agree(call("profit_curve", f"{PAYOFFS}, "), rows(result, "profit_curve"), 17)
    assert_agree(call("roc", ""), rows(result, "profit_curve"), 6)
    assert_agree(call("strategy_table", f"{PAYOFFS}, bands := 7, "), rows(result, "strategy_table"), 19)
    assert_agree(call("auc", ""), rows(result, "score_quality"), 7)
    assert_agree(call("emp", "p0 := 0.3, p1 := 0.2, roi := 0.1, "), rows(result, "score_quality"), 4)
    [best] = call("best_cutoff", f"{PAYOFFS}, ")
    assert_agree([best], [one(result, "cutoffs")], 17)
    left_out = [row["accounts"] for row in rows(result, "exclusions") if row["reason"] != "zero_weight"]
    assert best["excluded_accounts"] == sum(left_out) > 0


@pytest.mark.parametrize("table", ["accounts", "source", "curve", "given", "bins", "ledgers"])
def test_the_analysts_names_do_not_clash_with_the_macros_own(connection, table):
    connection.execute(
        f"create table {table} as from (values (1, 0, 1), (2, 1, 3), (3, 0, 1)) as t (score, bad, weight)"
    )
    sql = f"select auc from sqlcut_auc('{table}', score, bad, 'riskier', weight := weight)"
    assert select(connection, sql) == [{"auc": 0.5}]
    connection.execute(f"drop table {table}")


@pytest.mark.parametrize(
    ("values", "auc", "status"),
    [
        ("(7, 1, 1), (7, 0, 1), (3, 1, 1), (3, 0, 1)", 0.5, "ok"),
        ("(4, 0, 1), (3, 0, 1), (2, 1, 1), (1, 1, 1)", 0, "check_direction"),
        ("(2, 1, 1), (1, 0, 1), (0, 1, 0)", 1, "ok"),
        ("(2, 0, 1), (1, 0, 1)", None, "one_class"),
    ],
)
def test_ties_direction_and_zero_weights(connection, values, auc, status):
    given(connection, values)
    [found] = select(connection, "from sqlcut_auc('t', risk, bad, 'riskier', weight := w)")
    assert (found["auc"], found["status"]) == (auc, status)


@pytest.mark.parametrize(
    ("values", "arguments", "said"),
    [
        ("(1, 0, 1)", "risk, bad, 'up'", "never guessed"),
        ("(1, 0, 1)", "risk, bad, null", "never guessed"),
        ("(1, 0, 1)", "'risk', bad, 'better'", "score is text"),
        ("(1, 'Good', 1)", "risk, bad, 'better'", "bad is text"),
        ("(1, 1, 1), (2, 2, 1)", "risk, bad, 'better'", "0/1, but holds 2"),
        ("(1, 0, 1), (null, 1, -1)", "risk, bad, 'better', weight := w", "weight is negative"),
        ("(1, 0, 1), (null, 1, 1)", "risk, bad, 'better'", "1 of 2 rows"),
        ("(1, 0, 0)", "risk, bad, 'better', weight := w", "no row"),
    ],
)
def test_input_that_a_run_refuses_is_an_error(connection, values, arguments, said):
    given(connection, values)
    for name in ("auc", "roc"):
        with pytest.raises(duckdb.Error, match=said):
            select(connection, f"select count(*) from sqlcut_{name}('t', {arguments})")


def test_bad_options_are_errors(connection):
    given(connection, "(1, 0, 1), (2, 1, 1)")
    with pytest.raises(duckdb.Error, match="p0 and p1"):
        select(connection, "from sqlcut_emp('t', risk, bad, 'riskier', p0 := 0.95)")
    with pytest.raises(duckdb.Error, match="bands must"):
        select(connection, "from sqlcut_strategy_table('t', risk, bad, 'riskier', 1, -1, bands := 0)")


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ([(0, 10), (10, 0)], (0.1375, 0.225)),
        ([(10, 10)], (0.084126894, 0.35746)),
        ([(0, 1), (1, 1), (6, 1)], (0.0443253788, 0.116492)),
        (
            [(0, 1), (2, 20), (1, 4), (1, 2), (7, 11), (15, 17), (8, 9), (40, 9), (46, 1), (27, 0)],
            (0.0627588763, 0.1745278146),
        ),
    ],
)
def test_emp_against_brute_force_values(connection, groups, expected):
    """Groups are (goods, bads), riskiest first. The values are given to ten places."""
    given(connection, ", ".join(f"({-i}, 0, {goods}), ({-i}, 1, {bads})" for i, (goods, bads) in enumerate(groups)))
    [found] = select(connection, "from sqlcut_emp('t', risk, bad, 'riskier', weight := w)")
    assert (found["emp"], found["emp_reject_rate"]) == pytest.approx(expected, abs=1e-10)


def test_loan_npv_of_lieli_and_whites_first_loan(connection):
    sql = "select loan_npv_repaid(1049, 18, 0.1904, 0.0904), loan_npv_defaulted(1049, 18, 0.0904, 0.9)"
    assert connection.execute(sql).fetchall()[0] == pytest.approx((73.0579, -219.8383), abs=1e-4)


def test_public_reference_values(connection, public_data):
    """The figures of test_reference_values.py, which come from brute force, empulse and pROC."""
    for name, file in (
        ("cards", "taiwan_cards.parquet"),
        ("lc", "lending_club_2007_2011.parquet"),
        ("asah", "asah.csv"),
    ):
        connection.execute(f"create view {name} as from '{public_data / file}'")
    cards = "'cards', PAY_0, default_payment_next_month, 'riskier'"
    [best] = select(connection, f"from sqlcut_best_cutoff({cards}, 0.1 * LIMIT_BAL, -0.45 * LIMIT_BAL)")
    assert (best["cutoff"], best["profit"]) == pytest.approx((0, 155_284_644), abs=0.01)
    [emp] = select(connection, f"from sqlcut_emp({cards})")
    assert (emp["emp"], emp["emp_reject_rate"]) == pytest.approx((0.0200950237, 0.0759060970), abs=1e-10)
    [fico] = select(connection, "from sqlcut_auc('lc', fico_range_low, loan_status like '%Charged Off%', 'better')")
    assert (fico["auc"], fico["ks"]) == pytest.approx((0.6141479858, 0.1661200303), abs=1e-10)
    [wfns] = select(connection, "from sqlcut_auc('asah', wfns, outcome = 'Poor', 'riskier')")
    assert wfns["auc"] == pytest.approx(0.8236788618, abs=1e-10)


def test_the_printed_file_loads_into_a_read_only_database(tmp_path):
    with duckdb.connect(tmp_path / "own.duckdb") as connection:
        given(connection, "(1, 0, 1), (2, 1, 1)")
    with duckdb.connect(tmp_path / "own.duckdb", read_only=True) as connection:
        connection.execute(cli("macros", "--temporary").stdout)
        assert select(connection, "select auc from sqlcut_auc('t', risk, bad, 'riskier')") == [{"auc": 1}]


@pytest.mark.parametrize(("bads", "status"), [(6, "few_accounts"), (12, "ok")])
def test_the_best_cutoff_needs_as_many_bads_as_a_run_does(connection, tmp_path, bads, status):
    data = {"risk": list(range(400)), "bad": [at >= 340 and at % 5 == 0 and at < 340 + 5 * bads for at in range(400)]}
    result = run(tmp_path, data, loss=-30, only=["cutoffs"])
    connection.execute(f"create or replace view loans as from '{tmp_path}/accounts.parquet'")
    [found] = select(connection, "from sqlcut_best_cutoff('loans', risk, bad, 'riskier', 1, -30)")
    assert found["status"] == one(result, "cutoffs")["status"] == status
