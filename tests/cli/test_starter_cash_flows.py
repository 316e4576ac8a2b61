"""`init` on a loan tape: the cash flows that it proposes, and what it leaves to confirm."""

import re
import tomllib

import duckdb
import pytest
from jobs import EXAMPLES, one

import sqlcut
from sqlcut.cli.starter import starter_job

INSTALMENTS = f"(from '{EXAMPLES / 'instalments.parquet'}' where application_id % 6 = 0)"
BOOKED = f"(from {INSTALMENTS} where status = 'booked')"
STATUS = "case when defaulted_on is not null then 'Charged Off' when repaid_on is null then 'Current' else 'Paid' end"
LAST_PAID = "coalesce(repaid_on, (defaulted_on - interval 3 month)::date, date '2024-01-01')"


def propose(folder, select):
    duckdb.execute(f"copy ({select}) to '{folder / 'tape.parquet'}'")
    return starter_job(str(folder / "tape.parquet"), job_folder=folder)


def run(text, folder):
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return sqlcut.run(folder / "job.toml", folder / "out", report=False)


def confirmed(text, higher_is, lgd):
    text = text.replace(f'# higher_is = "{higher_is}"', f'higher_is = "{higher_is}"')
    text = re.sub(r'funding_rate = "CONFIRM.*', "funding_rate = 0.05", text)
    return re.sub(r'lgd = "CONFIRM.*', f"lgd = {lgd}", text).replace('"CONFIRM: ', '"')


def left_to_confirm(text, folder):
    with pytest.raises(sqlcut.InputError) as raised:
        run(text, folder)
    return {fault.removeprefix(f"{folder / 'job.toml'}: ").split()[0] for fault in raised.value.faults}


def test_a_tape_gets_cash_flows_and_runs_once_they_are_confirmed(tmp_path):
    text = propose(tmp_path, f"from {INSTALMENTS}")
    job = tomllib.loads(text)
    assert {key: str(value) for key, value in job["maturity"].items()} == {
        "opened": "applied_on",
        "went_bad": "defaulted_on",
        "closed": "repaid_on",
        "term": "term_months",
        "as_of": "2024-01-01",
        "window": "life",
    }
    assert list(job["scenarios"]) == ["life"] and job["scenarios"]["life"]["rate"] == "annual_rate"
    unknowable = {"scenarios.life.funding_rate", "scenarios.life.lgd", "scores.pd_12m.higher_is"}
    assert left_to_confirm(text, tmp_path) == unknowable
    optional = r"(?m)^# (?=(fee|cost|servicing|capital|hurdle|applications|months) =|\[plan])"
    result = run(re.sub(optional, "", confirmed(text, "riskier", 0.8)), tmp_path)
    assert result.table("economics")["capital_cost"].min() > 0 and len(result.table("plan")) == 36


@pytest.mark.parametrize(
    ("column", "rate"),
    [
        ("100 * annual_rate as int_rate", "int_rate / 100"),
        ("round(10000 * annual_rate) as rate_bps", "rate_bps / 10000"),
        ("annual_rate / 12 as monthly_rate", "CONFIRM: 12 * monthly_rate"),
        ("annual_rate / 12 as rate", "CONFIRM: rate"),
        ("10 * annual_rate as apr", "CONFIRM: apr / 100"),
        ("if(channel = 'broker', 100, 1) * annual_rate as apr", "CONFIRM: apr"),
        ("pd_12m as default_rate, annual_rate as rate", "rate"),
    ],
)
def test_the_unit_of_the_rate(tmp_path, column, rate):
    text = propose(tmp_path, f"select * exclude (annual_rate), {column} from {BOOKED}")
    assert tomllib.loads(text)["scenarios"]["life"]["rate"] == rate


@pytest.mark.parametrize(
    ("column", "is_in_doubt"),
    [
        ("' ' || term_months || ' months' as term", False),
        ("term_months // 12 || ' years' as term", False),
        ("term_months // 12 as term_years", False),
        ("term_months // 12 as term", True),
    ],
)
def test_the_unit_of_the_term(tmp_path, column, is_in_doubt):
    columns = f"* exclude (term_months, annual_rate), 100 * annual_rate || '%' as apr, {column}"
    job = tomllib.loads(propose(tmp_path, f"select {columns} from {BOOKED}"))
    term, rate = job["maturity"]["term"], job["scenarios"]["life"]["rate"]
    assert term.startswith("CONFIRM: ") == is_in_doubt
    found = duckdb.execute(f"select sum({term.removeprefix('CONFIRM: ')}), sum({rate}) from '{tmp_path}/tape.parquet'")
    found = found.fetchall()[0]
    assert found == pytest.approx(duckdb.sql(f"select sum(term_months), sum(annual_rate) from {BOOKED}").fetchall()[0])


def test_an_open_loans_last_payment_does_not_close_it(tmp_path):
    columns = f"* exclude (status, repaid_on), {STATUS} as loan_status, {LAST_PAID} as last_payment_on"
    job = tomllib.loads(propose(tmp_path, f"select {columns} from {BOOKED}"))
    assert job["maturity"]["closed"] == "case when loan_status = 'Paid' then last_payment_on end"
    assert job["scenarios"]["life"]["arrears_months"] == 3


def test_without_a_status_a_last_payment_is_left_to_confirm(tmp_path):
    text = propose(tmp_path, f"select * exclude (repaid_on), {LAST_PAID} as last_payment_on from {BOOKED}")
    assert "maturity.closed" in left_to_confirm(text, tmp_path)


def test_one_closing_date_is_parted_by_the_outcome(tmp_path):
    columns = "defaulted_on is not null as bad, coalesce(repaid_on, defaulted_on) as closed_on"
    text = propose(tmp_path, f"select * exclude (repaid_on, defaulted_on), {columns} from {BOOKED}")
    maturity = tomllib.loads(text)["maturity"]
    assert maturity["went_bad"] == "CONFIRM: case when bad = true then closed_on end"
    assert maturity["closed"] == "case when not (bad = true) then closed_on end"


def test_the_contracts_end_is_no_date_of_repayment(tmp_path):
    text = propose(tmp_path, f"select * exclude (repaid_on), applied_on + to_months(term_months) end_on from {BOOKED}")
    maturity = tomllib.loads(text)["maturity"]
    assert "closed" not in maturity and maturity["as_of"].year < 2025
    assert "every good loan is taken to run to term" in text


def test_a_profit_column_keeps_the_cash_flows_in_comments(tmp_path):
    text = propose(tmp_path, f"select *, if(defaulted_on is null, 0.1, -0.5) * amount as profit from {BOOKED}")
    assert not {"maturity", "scenarios"} & tomllib.loads(text).keys()
    assert "drop columns.profit" in text and "# [scenarios.life]" in text


@pytest.mark.parametrize("lacking", ["annual_rate", "term_months", "amount", "applied_on"])
def test_less_than_a_tape_gets_payoffs(tmp_path, lacking):
    text = propose(tmp_path, f"select * exclude ({lacking}) from {BOOKED}")
    assert list(tomllib.loads(text)["scenarios"]) == ["base"]


def test_lending_club_with_its_last_payments(tmp_path, public_data):
    loans, payments = (public_data / f"lending_club_{name}.parquet" for name in ("2007_2011", "last_payment"))
    text = propose(tmp_path, f"select * replace (100 * int_rate as int_rate) from '{loans}' natural join '{payments}'")
    assert "maturity.went_bad" in left_to_confirm(text, tmp_path)
    result = run(confirmed(text, "riskier", 0.95), tmp_path)
    # What accepting all earns at 5% funding, summed month by month outside sqlcut.
    assert one(result, "profit_curve", accept_rate=1)["profit"] == pytest.approx(14_757_137.52, abs=0.01)
