"""Ages in months, and the dates that stand for none."""

import calendar
import datetime

import duckdb
import numpy as np
import polars as pl
import pytest
from jobs import ask, one, rows, run, write
from unfinished import draw, job_of, same_tables

import sqlcut
from sqlcut.db.templates import _environment
from sqlcut.fits.months import ages_on, last_opening

MACROS = _environment().get_template("macros/dates.sql").module
day = datetime.date.fromisoformat
NEVER, LOST = day("9999-12-31"), day("1900-01-01")
DAYS = [day("2023-01-25") + datetime.timedelta(days) for days in range(440)]
"""They span both kinds of February."""


def months_after(start, months):
    """The slow, obvious count."""
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    is_month_end = (start + datetime.timedelta(1)).day == 1
    return datetime.date(year, month + 1, last if is_month_end else min(start.day, last))


def test_sql_and_python_count_months_alike():
    starts = [start for start in DAYS if start.day == 1 or start.day >= 27]
    ages = MACROS.months_to_reach("opened", "later")
    with duckdb.connect() as connection:
        pairs = "from unnest($1) as a (opened), unnest($2) as b (later) where opened <= later"
        found = connection.execute(f"select opened, later, {ages} {pairs}", [starts, starts]).fetchall()
    assert (day("2023-06-30"), day("2023-12-31"), 6) in found
    for opened, later, age in found:
        assert months_after(opened, age - 1) < later <= months_after(opened, age)
        whole = int(ages_on(np.array([opened], dtype="datetime64[D]"), later)[0])
        assert months_after(opened, whole) <= later < months_after(opened, whole + 1)


def test_ages_at_the_ends_of_months():
    opened = np.array(["2023-01-31", "2023-01-28", "2023-02-01", "2022-02-28"], dtype="datetime64[D]")
    assert np.floor(ages_on(opened, day("2023-02-28"))).tolist() == [1, 1, 0, 12]
    assert last_opening(day("2023-02-28"), 1) == day("2023-01-31")
    assert last_opening(day("2023-03-30"), 1) == day("2023-02-27")


@pytest.mark.parametrize("months", [1, 6])
def test_the_last_opening_is_the_last_that_has_had_its_whole_window(months):
    for as_of in DAYS:
        last = last_opening(as_of, months)
        assert months_after(last, months) <= as_of < months_after(last + datetime.timedelta(1), months)


def test_which_dates_are_placeholders():
    texts = [
        "-infinity",
        "0001-01-01",
        "1900-01-01",
        "1900-01-02",
        "8999-12-31",
        "9000-01-01",
        "9999-12-31",
        "infinity",
    ]
    real = MACROS.real_date("cast(text as date)")
    with duckdb.connect() as connection:
        kept = connection.execute(f"select text from unnest($1) as t (text) where {real} is not null", [texts])
        assert kept.fetchall() == [("1900-01-02",), ("8999-12-31",)]


def test_a_book_dated_at_month_ends_is_the_book_dated_at_their_starts(tmp_path):
    """So the window, maturity, emergence, vintages and the risk model all count month ends as whole months."""
    starts = draw()
    ends = starts.with_columns(pl.col("opened", "went_bad").dt.month_end())
    expected = run(tmp_path, starts, job_of(maturity={"as_of": "2023-11-01", "window": 6}))
    found = run(tmp_path, ends, job_of(maturity={"as_of": "2023-11-30", "window": 6}))
    same_tables(expected, found, without=["rows_sql"])
    seen = starts.filter(
        pl.col("went_bad") <= pl.min_horizontal(pl.col("opened").dt.offset_by("6mo"), day("2023-11-01"))
    )
    assert one(found, "segment_stats")["bad_accounts"] == len(seen)


def test_the_backtest_waits_for_the_end_of_a_window_that_ends_on_a_month_end(tmp_path):
    """On 1 January, an account of 30 June is six months old, and its default of 31 December is known."""
    booked = {"opened": day("2022-06-30"), "went_bad": [day("2022-12-31")] * 20 + [None] * 80}
    booked["points"] = [600.0] * 20 + [700.0] * 80
    later = {"opened": [day("2022-12-15"), day("2023-01-15")], "went_bad": None, "points": 700.0}
    frame = pl.concat([pl.DataFrame(booked), pl.DataFrame(later)], how="vertical_relaxed")
    maturity = {"window": 6, "young": "exclude"}
    result = run(tmp_path, frame, job_of(maturity=maturity, backtest={"every": "month"}))
    assert [(row["period"], row["known_accounts"], row["cutoff"]) for row in rows(result, "backtest")][1:] == [
        (day("2022-12-01"), None, None),
        (day("2023-01-01"), 100, 700),
    ]


def book(**placed):
    """A book with `bad`, in which each named date column has a placeholder on the rows of a test."""
    frame = draw(1500, declined_below=-1).with_columns(bad=pl.col("went_bad").is_not_null(), month="opened")
    return frame.with_columns(
        **{name: pl.when(test).then(value).otherwise(name) for name, (test, value) in placed.items()}
    )


ROW = pl.int_range(pl.len())
REJECTS = {"when": "declined", "odds_multiplier": 2}


@pytest.mark.parametrize(
    ("columns", "undated"),
    [({"bad": "bad"}, ~pl.col("bad") & (ROW % 2 == 0)), ({}, ~pl.col("bad") & ~(pl.col("declined") & (ROW % 2 == 0)))],
    ids=["some_goods_and_declines", "every_good_with_no_columns_bad"],
)
def test_a_placeholder_is_a_missing_date(tmp_path, columns, undated):
    def dated(early, late):
        either = pl.when(ROW % 200 == 0).then(early).otherwise(late)
        return book(went_bad=(undated, late), opened=(ROW % 100 == 0, either), month=(ROW % 50 == 0, either))

    job = job_of(columns=columns | {"period": "month"}, rejects=REJECTS, alerts={"allow": ["biased_exclusions"]})
    expected, found = run(tmp_path, dated(None, None), job), run(tmp_path, dated(LOST, NEVER), job)
    same_tables(expected, found)
    booked = book().filter(ROW % 100 == 0, ~pl.col("declined"))
    assert one(found, "exclusions", reason="missing_date")["accounts"] == len(booked)
    best = one(found, "cutoffs")
    counted = f"select count(*) from source where {best['rows_sql']}"
    assert ask(write(tmp_path, dated(LOST, NEVER)), counted) == (best["accounts"],)


A_FEW_BADS = pl.col("bad") & (pl.col("bad").cum_sum() <= 3)


@pytest.mark.parametrize(
    ("frame", "columns", "words"),
    [
        (
            book(went_bad=(A_FEW_BADS, NEVER)),
            {"bad": "bad"},
            "went_bad is missing on 3 rows that columns.bad calls bad",
        ),
        (book(went_bad=(A_FEW_BADS, LOST)), {"bad": "bad"}, "went_bad is missing on 3 rows that columns.bad calls bad"),
        (book(went_bad=(A_FEW_BADS, NEVER)), {}, r"empty on [\d,]+ and a placeholder such as 9999-12-31 on 3 of"),
        (
            book(went_bad=(A_FEW_BADS, LOST)).with_columns(pl.col("went_bad").fill_null(NEVER)),
            {},
            "1900-01-01 on 3 and a placeholder such as 9999-12-31 on .* Add columns.bad",
        ),
    ],
)
def test_a_bad_with_a_placeholder_is_never_taken_for_a_good(tmp_path, frame, columns, words):
    with pytest.raises(sqlcut.InputError, match=words):
        run(tmp_path, frame, job_of(columns=columns, rejects=REJECTS))
