"""Reference values on Lending Club, with the default taken to be four months after the last payment."""

import duckdb
import polars as pl
import pytest
from jobs import one, run

JOB = {
    "scores": {"fico": {"column": "fico_range_low", "higher_is": "better"}},
    "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -6}},
}
MATURITY = {"opened": "issue_d", "went_bad": "went_bad", "as_of": "2012-01-01", "window": 36}


@pytest.fixture(scope="module")
def loans(public_data):
    return duckdb.sql(
        f"""
        select
            fico_range_low, issue_d, term,
            case when loan_status like '%Charged Off%'
                then (coalesce(last_pymnt_d, issue_d) + interval 4 month)::date
            end as went_bad,
            coalesce(went_bad <= issue_d + interval 36 month, false) as bad
        from '{public_data}/lending_club_2007_2011.parquet'
        join '{public_data}/lending_club_last_payment.parquet' using (row_id)
        """
    ).pl()


def earned(loans):
    return len(loans) - 7 * loans["bad"].sum()


def test_vintages_of_the_finished_book(tmp_path, loans):
    vintages = run(tmp_path, loans, JOB | {"maturity": MATURITY | {"as_of": "2020-01-01"}}).table("vintages")
    yearly = (
        vintages.filter(pl.col("age").is_in([12, 24, 36]))
        .group_by(pl.col("cohort").dt.year(), "age")
        .agg(pl.col("bads").sum())
    )
    assert yearly.sort("cohort", "age")["bads"].to_list() == [
        *(28, 114, 149, 133, 349, 476, 221, 500, 683, 377, 994, 1473, 681, 1866, 2743)
    ]


def test_the_book_as_it_stood_in_2012(tmp_path, loans):
    result = run(tmp_path, loans, JOB | {"maturity": MATURITY})
    shares = [one(result, "emergence", age=age)["share_seen"] for age in (6, 12, 18)]
    # A chain ladder's shares, which know nothing of the score or the vintage.
    assert shares == pytest.approx([0.0578, 0.2889, 0.5369], abs=0.012)
    book = one(result, "segment_stats")
    assert (one(result, "emergence", age=36)["accounts"], book["bad_accounts"]) == (3265, 2116)
    assert book["seen_bad_rate"] == pytest.approx(0.050, abs=5e-4)
    assert book["bad_rate"] == pytest.approx(loans["bad"].mean(), abs=0.011)
    taken = loans.filter(pl.col("fico_range_low") >= one(result, "cutoffs")["cutoff"])
    best = loans.filter(pl.col("fico_range_low") >= 700)
    assert earned(taken) >= 0.95 * earned(best)
    mature = run(tmp_path, loans, JOB | {"maturity": MATURITY | {"young": "exclude"}})
    assert (one(mature, "cutoffs")["cutoff"], round(one(mature, "segment_stats")["bad_rate"], 3)) == (740, 0.204)


def test_rejects_made_by_hiding_the_low_scores(tmp_path, loans):
    columns = {"bad": "went_bad is not null and fico_range_low >= 680", "segments": {"low": "fico_range_low < 680"}}
    rejects = {"when": "fico_range_low < 680", "odds_multiplier": 1}
    result = run(tmp_path, loans, JOB | {"columns": columns, "rejects": rejects})
    whole = one(result, "segment_stats", segment="all")
    assert 1 - whole["declined"] / whole["applicants"] == pytest.approx(0.818, abs=5e-4)
    assert one(result, "segment_stats", segment="true")["bad_rate"] == pytest.approx(0.224, abs=5e-4)


@pytest.mark.parametrize("window", [24, 36])
def test_the_longer_term_is_not_taken_for_the_shorter(tmp_path, loans, window):
    """No loan of 60 months was yet 21 months old."""
    job = JOB | {"maturity": MATURITY | {"term": "term", "window": window}, "columns": {"segments": ["term"]}}
    loans = loans.with_columns(bad=pl.col("went_bad") <= pl.col("issue_d").dt.offset_by(f"{window}mo"))
    row = one(run(tmp_path, loans, job), "cutoffs", segment="60")
    taken = loans.filter(pl.col("fico_range_low") >= row["cutoff"], term=60)
    assert row["profit_low"] < earned(taken) < row["profit_high"]
