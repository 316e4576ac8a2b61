"""Values that are stored in a form that hides them: long decimals, instants, day counts, bytes and letters."""

import datetime
import json
import os
import random
from decimal import Decimal

import polars as pl
import pytest
from jobs import ask, cli, job_for, one, rows, run, write
from source_support import Read, put, put_parquet, refusal

import sqlcut
from sqlcut import InputError
from sqlcut.cli.inspection import findings

date = datetime.date


def decisions(folder, data, result, **options):
    sqlcut.apply(data, result, to=folder / "decided.parquet", **options)
    return pl.read_parquet(folder / "decided.parquet")["decision"].to_list()


@pytest.mark.parametrize("kinds", [("decimal(38,0)", "decimal(38,2)"), ("bigint", "decimal(38,30)")])
def test_cents_survive_beside_a_file_of_another_scale(tmp_path, kinds):
    for name, value, kind in zip("ab", ("1000000000", "1.45"), kinds, strict=True):
        put_parquet(tmp_path / f"{name}.parquet", f"select '{value}'::{kind} as profit")
    assert Read(tmp_path, name="*.parquet").columns["profit"] == [1e9, 1.45]


@pytest.mark.parametrize(("width", "scale"), [(76, 38), (38, 30), (38, 18)])
def test_a_long_decimal_score_is_the_double_nearest_to_it(tmp_path, width, scale):
    pa, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    chance = random.Random(0)
    scores = ["0.005", "0.011", "0.2", *(f"{chance.uniform(1, 9):.{chance.randint(1, 9)}f}" for _ in range(300))]
    kind = (pa.decimal256 if width > 38 else pa.decimal128)(width, scale)
    book = pa.table({"risk": pa.array(map(Decimal, scores), kind), "bad": [at % 2 for at in range(len(scores))]})
    parquet.write_table(book, path := tmp_path / "book.parquet")
    result = run(tmp_path, path, score={"current_cutoff": 0.011})
    assert one(result, "cutoffs", method="current")["accepted"] == 2
    sqlcut.apply(path, result, to=tmp_path / "decided.parquet")
    assert pl.read_parquet(tmp_path / "decided.parquet")["score"].to_list() == list(map(float, scores))


MIDNIGHTS = "select range as risk, range % 2 as bad, timestamptz '2023-07-01 00:00:00+00' as opened from range(4)"


def test_the_machines_time_zone_does_not_count(tmp_path):
    put_parquet(tmp_path / "book.parquet", MIDNIGHTS)
    put(
        tmp_path / "job.toml",
        '[source]\npath = "book.parquet"\n[columns]\nbad = "bad"\nperiod = "opened"\nsegments = ["month(opened)"]\n'
        '[scores.risk]\ncolumn = "risk"\nhigher_is = "riskier"\n',
    )
    done = cli("run", "job.toml", "--no-report", cwd=tmp_path, env=os.environ | {"TZ": "America/New_York"})
    assert done.returncode == 0, done.stderr
    assert set(pl.read_parquet(tmp_path / "out/current/stability.parquet")["period"].cast(str)) == {"2023-07-01"}
    assert json.loads((tmp_path / "out/current/manifest.json").read_text())["time_zone"] == "UTC"


@pytest.mark.parametrize("keys", [{"time_zone": "america/new_york"}, {"setup": ["set TimeZone = 'America/New_York'"]}])
def test_a_chosen_time_zone_holds_in_the_run_and_in_apply(tmp_path, keys):
    path = put_parquet(tmp_path / "book.parquet", MIDNIGHTS)
    result = run(tmp_path, path, source=keys, columns={"segments": {"month": "month(opened)"}})
    assert result.manifest["time_zone"] == "America/New_York"
    assert {row["segment"] for row in rows(result, "cutoffs", segment_by="month")} == {"6"}
    assert sqlcut.apply(path, result, to=tmp_path / "decided.csv", segment_by="month").unseen == 0


def test_a_time_zone_reaches_every_connection_and_every_form_of_an_instant(tmp_path):
    pa, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    table = pa.table({"at": [datetime.datetime(2023, 7, 1)]})
    parquet.write_table(table, tmp_path / "hive.parquet", use_deprecated_int96_timestamps=True)
    put(tmp_path / "loans.csv", "id,at\n1,2023-07-01T00:00:00Z\n")
    for name in ("hive.parquet", "loans.csv"):
        read = Read(tmp_path, name=name, time_zone="America/New_York")
        assert read.columns["at"] == [datetime.datetime(2023, 6, 30, 20)]
    assert read.database.cursor().value("select current_setting('TimeZone')") == "America/New_York"
    assert 'Did you mean "Europe/Paris"' in refusal(tmp_path, time_zone="Paris")


def test_counted_days_say_whose_count_they_are(tmp_path):
    keys = {"types": {"issued": "date"}}
    assert 'source.date_system = "sas"' in refusal(tmp_path, "id,issued\n1,15074\n2,17200\n", **keys)
    assert Read(tmp_path, date_system="sas", **keys).columns["issued"] == [date(2001, 4, 9), date(2007, 2, 3)]
    assert Read(tmp_path, date_system="excel", **keys).columns["issued"][0] == date(1941, 4, 8)
    assert "as Excel counts days" in Read(tmp_path, "id,issued\n1,40544\n", **keys).notes
    assert 'source.date_system = "excel"' in refusal(tmp_path, date_system="sas", **keys)

    keys["name"] = put_parquet(tmp_path / "a.parquet", "select unnest([15074.0::double, null]) as issued").name
    assert "left as a number" in Read(tmp_path, **keys).notes
    assert Read(tmp_path, date_system="sas", **keys).columns["issued"] == [date(2001, 4, 9), None]
    assert "as SAS counts days" in Read(tmp_path, date_system="sas", **keys).notes
    put_parquet(tmp_path / "a.parquet", "select 1234567 as issued")
    assert "holds 1234567, which is not a date" in refusal(tmp_path, date_system="sas", **keys)


@pytest.mark.parametrize(
    ("days", "holdout", "mend"),
    [
        (["31/01/2023", "15/08/2023"], "issued >= '2023-07-01'", "strptime(issued, '%d/%m/%Y')"),
        (["1/31/2023 10:00", "8/15/2023 9:30"], "date '2023-07-01' <= trim(issued)", "'%m/%d/%Y %H:%M')"),
        (["Jan-2023", "Aug-2023"], "issued not between '2020-01' and '2023-06'", "'%b-%Y')"),
        (["31/01/2023", "15/08/2023"], "risk > 0 and issued > '01/07/2023'", "date '2023-07-01'"),
        (["20230131", "20230815"], "issued >= '2023-07-01'", "'%Y%m%d')"),
        (["2023-01-31", "15/08/2023"], "issued >= '2023-07-01'", "'15/08/2023'"),
        (["31/01/2023", "15/08/2023"], "issued in ('2023-08-15')", "'%d/%m/%Y')"),
        (["2023-01-31", "2023-08-15 10:00"], "issued >= '2023-07'", None),
        (["2023/01/31", "2023/08/15"], "issued >= '2023/07/01'", None),
        (["31/01/2023", "15/08/2023"], "issued = '15/08/2023'", None),
        (["31/01/2023", "15/08/2023"], "strptime(issued, '%d/%m/%Y') >= '2023-07-01'", None),
        (["31/01/2023", "15/08/2023"], "issued[7:] || '-' || issued[4:5] >= '2023-07'", None),
        (["A1", "C2"], "issued >= 'B'", None),
    ],
)
def test_dates_as_text_are_not_compared_letter_by_letter(tmp_path, days, holdout, mend):
    book = {"risk": [1, 2, 3, 4, 5], "bad": [0, 1, 0, 1, 0], "issued": [days[0]] * 3 + [days[1]] * 2}
    job = job_for(source={"path": str(path := write(tmp_path, book))}, columns={"holdout": holdout})
    if mend:
        with pytest.raises(InputError, match="letter by letter") as caught:
            findings(job, {}, {})
        assert mend in str(caught.value)
    else:
        findings(job, {}, {})
        assert ask(path, f"select count(*) from source where {holdout}") == (2,)


def test_periods_as_text_must_sort_as_their_dates_do(tmp_path):
    book = {"risk": [1, 2], "bad": [0, 1], "month": ["Dec-2011", "Apr-2012"], "quarter": ["2011Q4", "2012Q2"]}
    with pytest.raises(InputError, match="'%b-%Y'"):
        run(tmp_path, book, columns={"period": "month"})
    result = run(tmp_path, book, columns={"period": "quarter"}, only=["stability"])
    assert set(result.table("stability")["period"]) == {"2011Q4", "2012Q2"}


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_a_decomposed_accent_matches_itself(tmp_path, ending):
    column, label = "e\u0301tat", "de\u0301faut"
    book = pl.DataFrame({"grade": ["a", "a", "e\u0300", "e\u0300"], column: ["ok", "ok", label, label]})
    getattr(book, f"write_{ending}")(path := tmp_path / f"book.{ending}")
    score = {"column": "grade", "order": ["a", "e\u0300"]}
    result = run(tmp_path, path, columns={"bad": f"{column} = '{label}'"}, score=score)
    assert decisions(tmp_path, path, result) == ["accept", "accept", "reject", "reject"]


@pytest.mark.parametrize("way", ["csv", "parquet"])
def test_a_letter_is_a_special_code_in_the_score_and_a_segment_beside_it(tmp_path, way):
    book = pl.DataFrame({"risk": ["1", "N", "2.5", "-9", *"345678"], "bad": [0] * 4 + [1] * 6, "area": [*"NE"] * 5})
    path = tmp_path / f"book.{way}"
    book.write_parquet(path) if way == "parquet" else book.write_csv(path)
    result = run(tmp_path, path, score={"special_codes": ["N", -9]}, columns={"segments": ["area"]})
    chosen = one(result, "cutoffs", segment_by="all")
    assert (chosen["cutoff"], chosen["applicants"]) == (2.5, 8)
    assert {row["segment"] for row in rows(result, "cutoffs", segment_by="area")} == {"N", "E"}
    assert decisions(tmp_path, path, result)[:5] == ["accept", "no_score", "accept", "no_score", "reject"]
    if way == "parquet":
        assert ask(path, f"select count(*) from source where {chosen['accept_sql']}") == (2,)


def test_a_word_can_be_missing_in_one_column_only(tmp_path):
    told = refusal(tmp_path, "income,area\n10,M\nM,K\n30,M\n")
    assert 'source.null_values = { "income" = ["M"] }' in told
    assert Read(tmp_path, null_values={"Income": ["M"]}).rows == [(10, "M"), (None, "K"), (30, "M")]


@pytest.mark.parametrize("bad", ["lower(status) = 'défaut'", "decode(status) = 'Défaut'"])
def test_text_stored_as_bytes(tmp_path, bad):
    book = {"risk": [1, 2], "status": [b"Paid", "Défaut".encode()], "key": [b"\xff", b"\x00"]}
    result = run(tmp_path, book, columns={"bad": bad, "segments": ["status"]})
    assert {row["segment"] for row in rows(result, "cutoffs", segment_by="status")} == {"Paid", "Défaut"}
    assert Read(tmp_path, name="accounts.parquet").columns["key"] == book["key"]


@pytest.mark.parametrize("way", ["parquet", "frame"])
def test_pandas_periods_and_intervals(tmp_path, way):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    steps = ["D", "W", "W-WED", "W-SAT", "M", "Q", "Q-MAR", "Y", "Y-JUN"]
    frame = pandas.DataFrame({step: pandas.PeriodIndex(["2021-05-17", None], freq=step) for step in steps})
    expected = {step: [frame[step][0].start_time.date(), None] for step in steps}
    frame["band"] = pandas.IntervalIndex.from_tuples([(0.5, 600.0), None], closed="left")
    frame.to_parquet(tmp_path / "a.parquet")
    read = Read(tmp_path, name="a.parquet") if way == "parquet" else Read(tmp_path, name=None, frame=frame)
    assert read.columns.pop("band") == ["[0.5, 600.0)", None]
    assert {
        step: [days[0] and date(*days[0].timetuple()[:3]), days[1]] for step, days in read.columns.items()
    } == expected


@pytest.mark.parametrize(("decimal", "listed"), [(".", "-999"), (",", "-999,0")])
def test_a_listed_number_is_missing_however_it_is_spelt(tmp_path, decimal, listed):
    text = "id;score\n1;1.5\n2;-999.00\n3;0\n4;-999\n5;-999.5\n".replace(".", decimal)
    assert Read(tmp_path, text, null_values=[listed, "00"]).columns["score"] == [1.5, None, 0, None, -999.5]


def test_a_listed_fraction_is_missing_in_a_workbook(tmp_path):
    pytest.importorskip("fastexcel")
    with pytest.importorskip("xlsxwriter").Workbook(tmp_path / "loans.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column("A1", ["id", 1, 2, 3])
        sheet.write_column("B1", ["score", 600, -999.99, 0.5])
    assert Read(tmp_path, name="loans.xlsx", null_values=["-999.99"]).columns["score"] == [600, None, 0.5]


@pytest.mark.parametrize(("ending", "pattern"), [("Z", "Z"), ("+00", "%z")])
def test_a_date_format_keeps_the_time_zone(tmp_path, ending, pattern):
    keys = {"date_format": f"%d/%m/%Y %H:%M{pattern}", "time_zone": "Europe/Paris"}
    read = Read(tmp_path, f"id,at\n1,31/01/2020 23:30{ending}\n", **keys)
    assert read.columns["at"] == [datetime.datetime(2020, 2, 1, 0, 30)]


def test_a_date_format_holds_for_stored_numbers_and_a_misspelt_name_is_noted(tmp_path):
    put_parquet(tmp_path / "loans.parquet", "select 20110304 as issued")
    keys = {"types": {"issued": "date", "isued": "date"}, "date_format": "%Y%d%m", "date_system": "excel"}
    read = Read(tmp_path, name="loans.parquet", **keys)
    assert read.columns["issued"] == [date(2011, 4, 3)]
    assert 'there is no column "isued"' in read.notes
    assert "counts days" not in read.notes
