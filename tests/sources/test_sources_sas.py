"""SAS data sets and transport files. They are synthetic, and written by ReadStat, not by SAS."""

import datetime

import pytest
from jobs import one, run
from source_support import Read, refusal

import sqlcut
from sqlcut.sources import sas

pyreadstat = pytest.importorskip("pyreadstat")
pandas = pytest.importorskip("pandas")


def write(path, columns, **options):
    writer = pyreadstat.write_xport if path.suffix == ".xpt" else pyreadstat.write_sas7bdat
    writer(pandas.DataFrame(columns), path, **options)
    return path.name


@pytest.mark.parametrize("ending", ["sas7bdat", "xpt"])
@pytest.mark.parametrize("chunk_cells", [1000, 12, 6])
def test_values_keep_their_meaning(tmp_path, monkeypatch, ending, chunk_cells):
    monkeypatch.setattr(sas, "CHUNK_CELLS", chunk_cells)
    columns = {
        "term": [36.0, 0.0, None],
        "profit": [1.45, 0.0, -3.0],
        "purpose": ["café", "", "car"],
        "issued": [15074.0, 17200.0, None],
        "seen": [15074 * 86400 + 3600.0, None, 0.0],
        "bare": [15074.0, 17200.0, None],
    }
    name = write(tmp_path / f"loans.{ending}", columns, variable_format={"issued": "YYMMDDN8.", "seen": "DATETIME20."})
    read = Read(tmp_path, name=name, types={"bare": "date"})
    days = [datetime.date(2001, 4, 9), datetime.date(2007, 2, 3), None]
    assert read.columns == columns | {
        "purpose": ["café", None, "car"],
        "issued": days,
        "seen": [datetime.datetime(2001, 4, 9, 1), None, datetime.datetime(1960, 1, 1)],
        "bare": days,
    }
    assert read.opened.columns["term"] == "BIGINT"


@pytest.mark.parametrize("ending", ["sas7bdat", "xpt"])
def test_a_users_format_is_no_date_and_the_last_day_is_in_its_place(tmp_path, ending):
    """SAS's own values for '31DEC9999'd and '31DEC9999:23:59:59'dt."""
    columns = {"dti": [41.5], "ltv": [0.5], "closed": [2936547.0], "seen": [253717747199.0]}
    formats = {"dti": "DTIBAND.", "ltv": "EURDFLAG.", "closed": "DATE9.", "seen": "DATETIME20."}
    name = write(tmp_path / f"loans.{ending}", columns, variable_format=formats)
    last = datetime.datetime(9999, 12, 31, 23, 59, 59)
    assert Read(tmp_path, name=name).rows == [(41.5, 0.5, last.date(), last)]


@pytest.mark.parametrize("ending", ["sas7bdat", "xpt"])
def test_an_encoding_is_spelt_as_for_text(tmp_path, ending):
    content = (tmp_path / (name := write(tmp_path / f"loans.{ending}", {"purpose": ["cafX"]}))).read_bytes()
    for encoding in ("latin-1", "utf_8", "windows-1252", "iso8859_15", "shift_jis", "euc_kr", "mac_roman"):
        assert Read(tmp_path, name=name, encoding=encoding).rows == [("cafX",)]
    assert Read(tmp_path, content.replace(b"cafX", b"caf\xe9"), name=name, encoding="latin-1").rows == [("café",)]


def test_special_missing_values_are_counted_or_are_special_codes(tmp_path):
    columns = {"risk": [1.0, 2.0, "A", *map(float, range(3, 9)), "B"], "bad": [0.0] * 3 + [1.0] * 7}
    name = write(tmp_path / "loans.sas7bdat", columns, missing_user_values={"risk": ["A", "B"]})
    read = Read(tmp_path, name=name)
    assert read.columns["risk"] == [1, 2, None, 3, 4, 5, 6, 7, 8, None]
    assert ".A (1), .B (1)" in read.notes
    result = run(tmp_path, tmp_path / name, score={"special_codes": [".A"]})
    assert one(result, "cutoffs")["cutoff"] == 2
    assert one(result, "exclusions", reason="special_code")["accounts"] == 1
    applied = sqlcut.apply(tmp_path / name, result, to=tmp_path / "decided.csv")
    assert applied.counts == {"accept": 2, "reject": 6, "no_score": 2}


def test_several_files_are_matched_by_column_name(tmp_path):
    write(tmp_path / "a.sas7bdat", {"score": [600.0], "bad": [1.0]})
    write(tmp_path / "b.xpt", {"BAD": [0.0], "SCORE": [600.5]})
    assert Read(tmp_path, name=".").rows == [(600, 1), (600.5, 0)]
    write(tmp_path / "c.xpt", {"SCORE": [610.0]})
    assert "c.xpt" in refusal(tmp_path, name=".")


@pytest.mark.parametrize("ending", ["sas7bdat", "xpt"])
def test_a_cut_file_is_refused(tmp_path, ending):
    name = write(tmp_path / f"loans.{ending}", {"score": [600.0] * 2000})
    assert "Export it again" in refusal(tmp_path, (tmp_path / name).read_bytes()[:-5001], name=name)


def test_a_transport_file_of_two_data_sets_is_refused(tmp_path):
    content = (tmp_path / write(tmp_path / "loans.xpt", {"score": [600.0]})).read_bytes()
    assert "several data sets" in refusal(tmp_path, content + content[240:], name="loans.xpt")


def test_a_library_that_reads_deleted_rows_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(pyreadstat, "__version__", "1.2.9")
    assert "pip install" in refusal(tmp_path, name=write(tmp_path / "loans.xpt", {"score": [600.0]}))
