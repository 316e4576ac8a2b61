"""Text files and workbooks as people save them give the clean file's table, or a refusal that names the cause."""

import csv
import datetime
import gzip
import io
import random

import polars as pl
import pytest
from jobs import run
from source_support import Read, put, refusal

import sqlcut
from sqlcut.errors import InputError
from sqlcut.job.loading import load_job
from sqlcut.sources import delimited

CLEAN = "id,score,profit,purpose\n1,600,-1200.5,café\n2,640,30.25,car\n3,700,45.5,car\n"
ROWS = [(1, 600, -1200.5, "café"), (2, 640, 30.25, "car"), (3, 700, 45.5, "car")]


def table(**columns):
    rows = zip(*([name, *cells] for name, cells in columns.items()), strict=True)
    return "".join(f"{at or 'row'}," + ",".join(f'"{cell}"' for cell in row) + "\n" for at, row in enumerate(rows))


SAVED_FORMS = {
    "byte-order mark": (CLEAN.encode("utf-8-sig"), ""),
    "tabs": (CLEAN.replace(",", "\t"), ""),
    "gzip": (gzip.compress(CLEAN.encode()), ""),
    "mixed line ends": (CLEAN.replace("\n", "\r\n", 1).replace("car\n", "car\r"), ""),
    "decomposed accents": (CLEAN.replace("é", "e\u0301"), ""),
    "decimal commas": (CLEAN.replace(",", ";").replace(".", ","), "decimal comma"),
    "separator hint": ("sep=|\n" + CLEAN.replace(",", "|"), ""),
    "aligned by spaces": (CLEAN.replace(",", "   "), ""),
    "no-break spaces": (CLEAN.replace("car", '"\u00a0car"').replace("600", "600\u2003"), ""),
    "padded cells": (CLEAN.replace(",", " , ").replace("\n", ",\n"), ""),
    "title": ("Loan book\nExported,2024-01-31\n\n" + CLEAN, "line 4 is read as the header"),
    "group names": ("Loan,Loan,Result,Result\n" + CLEAN, "line 2 is read as the header"),
    "units": (CLEAN.replace("purpose\n", "purpose\n,(points),EUR,\n"), "line 2 is skipped as units"),
    "blank rows": (CLEAN.replace("car\n", "car\n\n  \n,,,\n"), ""),
    "total": (CLEAN + "Total,1940,-1124.75,\n", "line 5 is skipped as a total"),
    "full total": (CLEAN + "Grand total,1940,-1124.75,3\n", "line 5 is skipped as a total"),
    "remark": (CLEAN + "\n(3 rows affected)\n", "line 6 is skipped as a remark"),
    "joined files": (CLEAN.replace("3,700", "\ufeffid,score,profit,purpose\n3,700"), "repeat of the header"),
}


@pytest.mark.parametrize(("content", "note"), SAVED_FORMS.values(), ids=SAVED_FORMS)
def test_a_saved_form_gives_the_clean_table(tmp_path, content, note):
    read = Read(tmp_path, content)
    assert read.opened.columns == {"id": "BIGINT", "score": "BIGINT", "profit": "DOUBLE", "purpose": "VARCHAR"}
    assert read.rows == ROWS
    assert note in read.notes if note else not read.notes


def test_cells_as_people_type_them(tmp_path):
    read = Read(
        tmp_path,
        table(
            money=["$1,200.50", "(1,200.50)", "\u22125", "7-"],
            settled=["1,234", "1,234,567", "12", "NULL"],
            german=["1.234", "1.234,5 €", ".", "N/A"],
            rate=["10.65%", " 7 %", "NA", ""],
            term=[" 36 months", " 60 months", "n/a", "NONE"],
            flag=["Y", "n", "Yes", "NA"],
            sex=["F", "F", "F", "F"],
            zip=["00501", "10001", "10001", "94105"],
            long_id=["12345678901234567890", "12345678901234567891", "1", "2"],
            region=["NA", "EU", "APAC", "NULL"],
            month=["Dec-2011", "January 2012", "2012-02", "Mar-12"],
            day=["03/04/2011", "13/04/2011", "31JAN2011", "2011-01-02 00:00:00"],
            moment=["3/4/2011 1:05 PM", "3/14/2011 9:05:01", "2011-01-02T03:04:05Z", ""],
        ),
    )
    date, moment = datetime.date, datetime.datetime
    assert read.columns == {
        "row": [1, 2, 3, 4],
        "money": [1200.5, -1200.5, -5, -7],
        "settled": [1234, 1234567, 12, None],
        "german": [1234, 1234.5, None, None],
        "rate": [0.1065, 0.07, None, None],
        "term": ["36 months", "60 months", None, "NONE"],
        "flag": [True, False, True, None],
        "sex": ["F"] * 4,
        "zip": ["00501", "10001", "10001", "94105"],
        "long_id": ["12345678901234567890", "12345678901234567891", "1", "2"],
        "region": ["NA", "EU", "APAC", None],
        "month": [date(2011, 12, 1), date(2012, 1, 1), date(2012, 2, 1), date(2012, 3, 1)],
        "day": [date(2011, 4, 3), date(2011, 4, 13), date(2011, 1, 31), date(2011, 1, 2)],
        "moment": [moment(2011, 3, 4, 13, 5), moment(2011, 3, 14, 9, 5, 1), moment(2011, 1, 2, 3, 4, 5), None],
    }
    assert read.database.value("select count(*) from source where flag = 'Y'") == 2
    for said in ("fractions", "'NA' is kept as a code", "'n/a' is read as missing", "day first", "looks like a code"):
        assert said in read.notes


@pytest.mark.parametrize(
    ("cells", "cause", "keys", "values"),
    [
        (["1,234", "12"], "line 2, column \"x\": '1,234' could", {"decimal": "."}, [1234, 12]),
        (["1,234", "12"], "source.decimal", {"decimal": ","}, [1.234, 12]),
        (["03/04/2011"], "source.date_format", {"date_format": "%m/%d/%Y"}, [datetime.date(2011, 3, 4)]),
        (["1", "2", "-"], "line 4, column \"x\": '-' is not a number", {"null_values": ["-"]}, [1, 2, None]),
        (["1", "2", "3+"], "source.types", {"types": {"X": "text"}}, ["1", "2", "3+"]),
        (["1.5", "2.5", "3,5"], "'3,5' has another decimal mark", None, None),
        (["5%", "0.07"], "not in the same unit", None, None),
        (["$5", "€7"], "not in the same unit", None, None),
        (["13/04/2011", "14/04/2011", "04/15/2011"], "'04/15/2011' is not written in the same order", None, None),
        (["2011-01-31", "2011-02-28", "2011-02-30"], "'2011-02-30' is not a date", None, None),
    ],
)
def test_doubt_is_refused_until_a_key_settles_it(tmp_path, cells, cause, keys, values):
    assert cause in refusal(tmp_path, table(x=cells))
    if keys:
        assert Read(tmp_path, **keys).columns["x"] == values


def test_a_point_may_group_thousands_where_the_file_has_decimal_commas(tmp_path):
    assert Read(tmp_path, "a,b\n1.200,1\n950,2\n").columns["a"] == [1.2, 950]
    assert "source.decimal" in refusal(tmp_path, "a;b\n1.200;1\n950;2\n")
    assert "source.decimal" in refusal(tmp_path, "a\tb\n1.200\t0,5\n950\t2\n", wanted=lambda name: name == "a")


def test_dates_kept_as_numbers_are_noted_and_can_be_declared(tmp_path):
    assert "If 40544 is a date" in Read(tmp_path, table(issued=["40544", "20110102"])).notes
    days = Read(tmp_path, types={"issued": "date"}).columns["issued"]
    assert days == [datetime.date(2011, 1, 1), datetime.date(2011, 1, 2)]


@pytest.mark.parametrize("slip", ["charged off", "Charged Off.", "\uff23harged Off", "\x1b[31mCharged Off\x1b[0m"])
def test_a_label_typed_two_ways_is_noted(tmp_path, slip):
    assert "count as two values" in Read(tmp_path, table(status=["Charged Off", "Paid", slip])).notes


def test_only_wanted_columns_can_refuse_a_file(tmp_path):
    content = table(score=["1", "2"], amount=["1,234", "5"], name=["Пётр", "Иван"])
    read = Read(tmp_path, content, wanted=lambda name: name == "score", keep_all=True)
    assert read.columns["amount"] == ["1,234", "5"]
    assert '"amount" is left as text' in read.notes


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_an_encoding_is_never_guessed(tmp_path, encoding, pack):
    assert f'source.encoding = "{encoding}"' in refusal(tmp_path, pack(CLEAN.encode(encoding)))
    assert Read(tmp_path, encoding=encoding).rows == ROWS


def test_a_wrong_encoding_is_named_with_the_line(tmp_path):
    assert "line 9002 is not utf-8" in refusal(tmp_path, ("a,b\n" + "1,x\n" * 9000 + "2,é\n").encode("cp1252"))
    assert 'source.encoding = "utf-8"' in refusal(tmp_path, CLEAN.encode("utf-8-sig"), encoding="cp1252")
    assert "source.encoding" in refusal(tmp_path, CLEAN, encoding="utf-16")
    assert "is unknown" in refusal(tmp_path, encoding="base64")


@pytest.mark.parametrize("end", ["\n", "|\n"])
def test_a_tape_with_no_header(tmp_path, end):
    names, tape = ["id", "score", "profit", "purpose"], CLEAN.partition("\n")[2].replace(",", "|").replace("\n", end)
    assert "source.column_names = [" in refusal(tmp_path, tape)
    read = Read(tmp_path, column_names=names)
    assert (list(read.columns), read.rows) == (names, ROWS)
    assert "has 3 names, but the rows" in refusal(tmp_path, column_names=names[:3])
    assert Read(tmp_path, "a|b|c|d\n" + tape, column_names=names, header_row=1).rows == ROWS
    assert Read(tmp_path, "score,id\n600,1\n", column_names=names).columns == {"score": [600], "id": [1]}


@pytest.mark.parametrize(
    ("cells", "keys"),
    [(["Mar-62", "Jan-05"], {}), (["1 Mar 62", "01/01/05"], {}), (["03/62", "01/05"], {"date_format": "%m/%y"})],
)
def test_a_year_of_two_digits_is_never_far_ahead_in_silence(tmp_path, cells, keys):
    assert "source.two_digit_years_from = 1930" in refusal(tmp_path, table(x=cells), **keys)
    for first_year, year in ((1930, 1962), (1962, 1962), (1963, 2062)):
        days = Read(tmp_path, two_digit_years_from=first_year, **keys).columns["x"]
        assert days == [datetime.date(year, 3, 1), datetime.date(2005, 1, 1)]


def test_placeholder_dates_arrive_as_they_are(tmp_path):
    last, day = datetime.date(9999, 12, 31), datetime.date(2011, 1, 31)
    cells = {
        "iso": ["9999-12-31", "2011-01-31"],
        "slashes": ["31/12/9999", "31/01/2011"],
        "sas": ["31DEC9999", "31JAN2011"],
        "spelled": ["99991231", "20110131"],
        "counted": ["2958465", "40574"],
    }
    read = Read(tmp_path, table(**cells), types={"spelled": "date", "counted": "date"})
    assert read.columns == {"row": [1, 2], **{name: [last, day] for name in cells}}
    read = Read(tmp_path, table(x=["2936547", "253717747199", "18658"]), types={"x": "date"}, date_system="sas")
    assert read.columns["x"] == [last, last, day]
    early = Read(tmp_path, table(x=["1900-01-01", "0001-01-01"])).columns["x"]
    assert early == [datetime.date(1900, 1, 1), datetime.date.min]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "4,71", "line 5 has 2 values"),
        (CLEAN + "4,710,1,200.5,Jane Doe\n", "line 5 has 5 values"),
        (CLEAN.replace("2,640", '2,"640'), "line 3: a quoted value is not closed"),
        (CLEAN.replace("purpose", "Score"), "more than one column is named"),
        (CLEAN.partition("\n")[2], "where column names are expected"),
        ("id,score\n", "no rows"),
        ('[{"id": 1},\n{"id": 2}]', "is JSON"),
        ("\n\n", "is empty"),
        (gzip.compress(CLEAN.encode())[:-12], "incomplete gzip"),
        (bytes(range(256)) * 4, "is not text"),
    ],
    ids=lambda value: value if len(value) < 35 and isinstance(value, str) else "",
)
def test_a_broken_file_is_named_without_its_rows(tmp_path, content, cause):
    message = refusal(tmp_path, content)
    assert cause in message
    assert "loans.csv" in message
    assert "Jane" not in message


def test_accounts_that_look_like_totals_are_kept(tmp_path):
    read = Read(tmp_path, "cover,score\nPartial,1\nTotal,2\nPartial,3\nTotal,4\n")
    assert read.columns["score"] == [1, 2, 3, 4]
    read = Read(tmp_path, "firm,score,bad,region\nAcme,1,0,N\nTotal Wine,,1,N\nN Total,,1,\nTotal Oil,3,1,S\n")
    assert read.columns["firm"] == ["Acme", "Total Wine", "Total Oil"]
    assert "source.footer_rows" in Read(tmp_path, CLEAN + ",646,-374.92,\n").notes
    assert Read(tmp_path, footer_rows=1).rows == ROWS


def test_several_files_are_matched_by_column_name(tmp_path):
    (tmp_path / "a.csv").write_text("score,bad\n600,1\n")
    (tmp_path / "b.csv").write_text(" BAD ;Score\n0;600.4\n")
    assert Read(tmp_path, name="*.csv").rows == [(600, 1), (600.4, 0)]
    (tmp_path / "c.csv").write_text("score,other\n1,2\n")
    assert "c.csv" in refusal(tmp_path, name="*.csv", wanted=lambda name: name == "bad")


def test_a_late_fraction_survives(tmp_path):
    assert Read(tmp_path, "score,bad\n" + "1,0\n" * 30_000 + "0.7,1\n").rows[-1] == (0.7, 1)


def test_a_declared_missing_value_is_found_in_a_long_padded_file(tmp_path):
    read = Read(tmp_path, "bad, score\n" + "0, 0.5\n" * 3000 + "1, -9999\n", null_values=["-9999"])
    assert read.rows[-1] == (1, None)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("1e3", 1000), ("+5", 5), ("5.", 5), (".5", 0.5), ("(7)", -7), ("NaN", None), ("1.5E+300", 1.5e300)],
        *[("1_000", "refused"), ("0x10", "refused"), ("1e999", "refused"), ("1.2.3", "refused"), ("1e100", "refused")],
    ],
)
def test_an_odd_spelling_of_a_number_is_the_same_on_any_line(tmp_path, cell, value):
    def outcome(at):
        lines = [f"{number},0.25" for number in range(3000)]
        lines[at] = f"{at},{cell}"
        try:
            return Read(tmp_path, "\n".join(["id,x", *lines])).columns["x"][at]
        except InputError as error:
            return f"line {at + 2}, column \"x\": '{cell}' is not a number" in str(error) and "refused"

    assert [outcome(1), outcome(2900)] == [value, value]


@pytest.mark.parametrize("seed", range(4))
def test_any_cells_come_back_as_the_csv_module_wrote_them(tmp_path, monkeypatch, seed):
    """Small blocks put their ends inside quoted cells too."""
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 3000)
    chance, separator = random.Random(seed), ",;\t|"[seed]
    pieces = [*"abé漢", *",;\t| '", '"', '""', "\n", "\n7,a,b\n"]
    rows = [(at, *(f"x{''.join(chance.choices(pieces, k=chance.randrange(3)))}z" for _ in "ab")) for at in range(600)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=seed % 2).writerows([("id", "a", "b"), *rows])
    assert Read(tmp_path, text.getvalue(), delimiter=separator).rows == rows


def test_one_odd_cell_is_seen_among_many_that_never_repeat(tmp_path):
    times = [datetime.datetime(2011, 12, 30, 0, 0, 1) + datetime.timedelta(hours=7 * at) for at in range(300)]
    cells = {
        "id": [f"LN{at}" for at in range(299)] + ["N/A"],
        "at": [str(time) for time in times],
        "whole": [str(at) for at in range(299)] + ["1,000"],
        "money": [f"EUR {at}.50" for at in range(300)],
        "day": [f"{time:%B %d, %Y}" for time in times],
    }
    assert Read(tmp_path, table(**cells), decimal=".", null_values=["7"]).columns == {
        "row": [None if at == 7 else at for at in range(1, 301)],
        "id": [*cells["id"][:-1], None],
        "at": times,
        "whole": [None if at == 7 else at for at in [*range(299), 1000]],
        "money": [at + 0.5 for at in range(300)],
        "day": [time.date() for time in times],
    }
    assert "line 302" in refusal(tmp_path, table(at=[*cells["at"], "2011-02-29 03:04:05"]))


def test_a_total_at_the_end_of_a_block_waits_for_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 1)
    read = Read(tmp_path, "sep=;\ncover;score\nPartial;1\nTotal;2\n\nPartial;3\n")
    assert read.rows == [("Partial", 1), ("Total", 2), ("Partial", 3)]
    assert Read(tmp_path, "cover;score\nPartial;1\nTotal;1\n\n\n").rows == [("Partial", 1)]


@pytest.mark.parametrize("seed", range(3))
def test_numbers_survive_any_spelling(tmp_path, seed):
    chance = random.Random(seed)
    cells, expected = {}, {}
    for group, mark in [("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\u00a0", ",")]:
        for unit in chance.sample(["{}", "${}", "{} €", "EUR {}", "{}%"], 3):
            name, sign = f"c{len(cells)}", chance.choice(["-{}", "({})", "{}-", "\u2212{}"])
            cents = [chance.randrange(-(10**size), 10**size) for size in chance.choices(range(1, 14), k=60)]
            figures = [f"{abs(cent) // 100:,}".replace(",", group) + f"{mark}{abs(cent) % 100:02}" for cent in cents]
            cells[name] = [
                (sign if c < 0 else "{}").format(unit.format(f)) for c, f in zip(cents, figures, strict=True)
            ]
            expected[name] = [float(f"{cent}e{-4 if '%' in unit else -2}") for cent in cents]
    assert Read(tmp_path, table(**cells)).columns == {"row": list(range(1, 61)), **expected}


@pytest.mark.parametrize("seed", range(2))
def test_dates_survive_any_spelling(tmp_path, seed):
    chance = random.Random(seed)
    days = [datetime.date(1970, 1, 1) + datetime.timedelta(chance.randrange(30_000)) for _ in range(80)]
    formats = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%y", "%d %b %Y", "%B %d, %Y"]
    formats += ["%d-%b-%y", "%d%b%Y", "%d/%m/%Y 00:00"]
    cells = {f"c{at}": [day.strftime(spelling) for day in days] for at, spelling in enumerate(formats)}
    cells["unpadded"] = [f"{day.month}/{day.day}/{day.year}" for day in days]
    read = Read(tmp_path, table(**cells), two_digit_years_from=1969)
    assert read.columns == {"row": list(range(1, 81)), **dict.fromkeys(cells, days)}


def test_south_german_credit_as_published(tmp_path, public_data):
    spaced = Read(tmp_path, name=str(public_data / "SouthGermanCredit.asc"))
    assert len(spaced.rows) == 1000
    assert spaced.rows == Read(tmp_path, name=str(public_data / "south_german_credit.csv")).rows


def workbook(folder, **sheets):
    pytest.importorskip("fastexcel")
    with pytest.importorskip("xlsxwriter").Workbook(folder / "loans.xlsx", {"default_date_format": "d/m/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row, start=1):
                    if str(cell).startswith("#"):
                        sheet.write_formula(at, column, "=1/0", None, cell)
                    else:
                        sheet.write(at, column, cell)
    return {"name": "loans.xlsx"}


def test_a_sheet_keeps_every_digit(tmp_path):
    day = datetime.date(2011, 3, 4)
    rows = [["Loan book"], [], ["id", "pd", "amount", "bad", "issued"], ["007", 1 / 3, 1.234, True, day]]
    rows += [["008", 1e-12, "1.234", False, day], ["009", "#N/A", "1.234,5", False, day], ["Total", None, 2469.7]]
    read = Read(tmp_path, **workbook(tmp_path, Notes=[["Read me"]], Loans=rows))
    assert read.rows == [
        ("007", 1 / 3, 1.234, True, day),
        ("008", 1e-12, 1234, False, day),
        ("009", None, 1234.5, False, day),
    ]
    assert 'Only "Loans" is read' in read.notes
    assert "row 7 is skipped as a total" in read.notes


def test_doubt_in_a_workbook_is_refused(tmp_path):
    rows = [["id", "pd"], [1, 0.5], [2, 0.25], [3, "#DIV/0!"]]
    keys = workbook(tmp_path, North=rows, South=rows)
    assert "North, South. Name one in source.sheet" in refusal(tmp_path, **keys)
    assert 'Did you mean "South"' in refusal(tmp_path, **keys, sheet="Suoth")
    assert "row 4, column \"pd\": '#DIV/0!' is not a number" in refusal(tmp_path, **keys, sheet="south")
    assert "cannot be read as a workbook" in refusal(tmp_path, (tmp_path / "loans.xlsx").read_bytes()[:300], **keys)


def test_applicants_are_read_with_the_keys_of_the_run(tmp_path):
    keys = {"encoding": "cp1252", "column_names": ["risk", "bad", "since", "town"], "two_digit_years_from": 1930}
    tape = put(tmp_path / "tape.txt", "1|0|Mar-62|Zürich\n2|0|Jan-05|Bern\n3|1|Feb-99|Bern\n".encode("cp1252"))
    result = run(tmp_path, tape, source=keys)
    named = put(tmp_path / "named.csv", "town,since,risk\nZürich,Mar-62,1\n".encode("cp1252"))
    for applicants in (tape, named):
        sqlcut.apply(applicants, result, to=tmp_path / "decided.parquet")
        first = pl.read_parquet(tmp_path / "decided.parquet").select("town", "since", "decision").row(0)
        assert first == ("Zürich", datetime.date(1962, 3, 1), "accept")


def test_a_job_file_is_utf_8_with_any_line_ends(tmp_path):
    text = 'name = "café"\r[source]\r\npath = "loans.csv"\n'
    assert load_job(put(tmp_path / "job.toml", text.encode("utf-8-sig")), {}).job.name == "café"
    for encoding in ("utf-16", "cp1252"):
        with pytest.raises(InputError, match="saved as UTF-8"):
            load_job(put(tmp_path / "job.toml", text.encode(encoding)), {})
