"""The instalment-loan macros, as DuckDB macros and written out as plain SQL."""

import pytest
from pydantic import ValidationError

from sqlcut.db.database import connect
from sqlcut.economics.loan_macros import expand_macros, loan_macros
from sqlcut.errors import InputError
from sqlcut.job.models import Loans
from sqlcut.strategy.per_loan.setting import Stakes

CURVE = {"months": [3, 12, 24, 36], "yields": [0.0785, 0.0904, 0.0879, 0.0867]}
RECOVERY = {"up_to": [1000, 2000], "rates": [0.95, 0.9, 0.85]}


def evaluated(sql, **curve):
    """The value of an expression, which must be the same through the macros and without them."""
    macros = loan_macros(Loans.model_validate({"yield_curve": CURVE | curve, "recovery": RECOVERY}))
    connection = connect()
    query = "select cast({} as double) from (select 1049 as amount, 18 as months)"
    expanded = connection.execute(query.format(expand_macros(sql, macros))).fetchall()
    for name, (parameters, body) in macros.items():
        connection.execute(f"create macro {name}({', '.join(parameters)}) as {body}")
    assert connection.execute(query.format(sql)).fetchall() == expanded
    return expanded[0][0]


def test_the_first_german_loan():
    # 1,049 over 18 months, summed month by month from Lieli and White's assumptions.
    gain = "loan_npv_repaid(amount, months, loan_yield(months) + 0.10, loan_yield(months))"
    loss = "-loan_npv_defaulted(amount, months, loan_yield(months), loan_recovery(amount))"
    assert evaluated(gain) == pytest.approx(73.0579, abs=5e-5)
    assert evaluated(loss) == pytest.approx(219.8383, abs=5e-5)
    assert evaluated(Stakes(gain, loss).cutoff_sql()) == pytest.approx(0.750567, abs=5e-7)


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("loan_annuity(loan_effective_rate(0.12), 36)", sum(1.01**-month for month in range(1, 37))),
        ("loan_annuity(0, 36)", 36),
        ("loan_annuity(null, 36)", None),
        ("loan_monthly_rate(loan_effective_rate(0.12))", 0.01),
        ("loan_npv_repaid(100, 12, 0.05, 0.05)", 0),
        ("loan_npv_repaid(100, 0, 0.05, 0.03)", None),
        ("loan_yield(18)", 0.0904),
        ("loan_yield(19)", 0.0879),
        ("loan_yield(600)", 0.0867),
        ("loan_yield(null)", None),
        ("loan_recovery(1000)", 0.95),
        ("loan_recovery(1000.5)", 0.9),
        ("loan_recovery(9e9)", 0.85),
        ("2 * LOAN_NPV_DEFAULTED (months + 2, amount - 1049, 0.1, greatest(0.1, [0.5, 1][1]))", -20),
        ("length('loan_yield(') + loan_annuity(0, length('a,b)') -- (why, not\n)", 15),
    ],
)
def test_macro_values(sql, expected):
    assert evaluated(sql) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("months", "expected"), [(1, 0.0785), (18, (0.0904 + 0.0879) / 2), (60, 0.0867)])
def test_a_linear_curve_is_flat_beyond_its_ends(months, expected):
    assert evaluated(f"loan_yield({months})", between="linear") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("gain", "loss", "cutoff"), [(1, 3, 0.75), (0, 3, 1), (-1, -2, 1), (1, 0, -1), (1, "null", None)]
)
def test_the_cutoff_of_a_loan_that_cannot_gain_or_cannot_lose(gain, loss, cutoff):
    assert evaluated(Stakes(f"cast({gain} as double)", f"cast({loss} as double)").cutoff_sql()) == cutoff


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("loan_yield(term)", r"Add \[loans.yield_curve\]"),
        ("loan_annuity(0.1)", r"loan_annuity\(yearly_rate, months\)"),
        ("loan_annuity(0.1, 2", "no closing bracket"),
    ],
)
def test_a_faulty_call_is_explained(sql, message):
    with pytest.raises(InputError, match=message):
        expand_macros(sql, loan_macros(None))


@pytest.mark.parametrize(
    ("loans", "message"),
    [
        ({"yield_curve": {"months": [12], "yields": [7.85]}}, "as fractions"),
        ({"yield_curve": {"months": [12, 24], "yields": [0.05]}}, "one yield for each"),
        ({"yield_curve": {"months": [24, 12], "yields": [0.05, 0.04]}}, "must rise"),
        ({"recovery": {"up_to": [1000], "rates": [0.9]}}, "needs 2 rates"),
    ],
)
def test_a_faulty_curve_or_schedule_is_refused(loans, message):
    with pytest.raises(ValidationError, match=message):
        Loans.model_validate(loans)
