"""Rows that are not what they seem: totals, joined and broken lines, very long cells and merged ones."""

import random
import zipfile

import pytest
from source_support import Read, put, refusal


def book(rows, total):
    chance = random.Random(rows)
    amounts = [round(chance.uniform(-50, 200), 2) for _ in range(rows)]
    lines = [f"{at},{chance.randint(500, 800)},{amount}" for at, amount in enumerate(amounts)]
    return "\n".join(["id,score,profit", *lines, total.format(sum(amounts)), ""])


@pytest.mark.parametrize("total", [",650,{:.2f}", "2300,,{:.0f}"])
def test_a_total_with_gaps_and_no_label_is_skipped(tmp_path, total):
    put(tmp_path / "book/a.csv", book(2300, total))
    put(tmp_path / "book/b.csv", book(250, "250,650,1.5"))
    read = Read(tmp_path, name="book")
    assert read.columns["id"] == [*range(2300), *range(251)]
    assert len(read.opened.notes) == 1
    assert "a.csv, line 2302 is skipped as a total" in read.notes


def test_a_full_row_of_sums_is_refused_until_a_key_settles_it(tmp_path):
    assert 'line 302 holds the sum of "profit"' in refusal(tmp_path, book(300, "300,650,{:.2f}"))
    assert [len(Read(tmp_path, footer_rows=count).rows) for count in (0, 1)] == [301, 300]


def test_a_sum_by_chance_is_an_account(tmp_path):
    read = Read(tmp_path, "score,profit\n1,100\n2,-100\n3,100\n6,100\n")
    assert (len(read.rows), read.notes) == (4, "")
    counts = [1, 1, *[0] * 20]
    content = "".join(f"{at},{count},600\n" for at, count in enumerate(counts))
    assert Read(tmp_path, f"id,arrears,score\n{content}22,2,\n").rows[-1] == (22, 2, None)


def test_stray_quotes_that_join_accounts(tmp_path):
    content = 'id\titem\tscore\n1\t"Best sofa\t600\n2\tcar\t610\n3\tTV 42"\t620\n4\tvan\t630\n'
    assert "lines 2 to 4" in Read(tmp_path, content).warnings["joined_lines"]
    assert Read(tmp_path, quote="").columns["item"] == ['"Best sofa', "car", 'TV 42"', "van"]
    assert 'source.quote = ""' in refusal(tmp_path, content.replace('42"', '42" flat'))


@pytest.mark.parametrize("comment", ["High St,\nLeeds", "Late, called\nsaid yes, will pay, soon", "Late,\n"])
def test_a_comment_of_several_lines_is_no_evidence_of_stray_quotes(tmp_path, comment):
    read = Read(tmp_path, f'id,comment,score\n1,None so far,610\n2,"{comment}",600\n')
    assert (read.rows[1], read.warnings) == ((2, comment.strip(), 600), {})


@pytest.mark.parametrize(
    ("cell", "value"),
    [(r'"a \"b\", c"', 'a "b", c'), (r'"42\""', '42"'), (r'"C:\"', "C:\\"), (r'"a \""b"', r"a \"b")],
)
def test_backslashes_before_quotes(tmp_path, cell, value):
    assert Read(tmp_path, "id,item,score\n" + "1,car,600\n" * 300 + f"2,{cell},610\n").rows[-1] == (2, value, 610)


@pytest.mark.parametrize("line", [2, 150, 301])
@pytest.mark.parametrize("row", ["7,1,200,car", "7,1,200,", "7,1"])
def test_a_ragged_row_is_treated_alike_on_any_line(tmp_path, line, row):
    lines = ["id,amount,note", *(f"{at},{at % 7},{'car' if at % 3 else ''}" for at in range(299))]
    lines.insert(line - 1, row)
    assert f"line {line} has {row.count(',') + 1} values" in refusal(tmp_path, "\n".join(lines))
    read = Read(tmp_path, ragged_rows="skip")
    assert read.columns["id"] == list(range(299))
    assert read.warnings["ragged_rows"].startswith("1 of 300 rows (0.3%)")


def test_too_many_ragged_rows_are_not_skipped(tmp_path):
    assert "max_excluded_share" in refusal(tmp_path, "a,b\n1,2\n3,4\n5,6,7\n", ragged_rows="skip")


@pytest.mark.parametrize("rule", ["--,-----", "==,=====", "--------"])
def test_a_line_of_dashes_under_the_header(tmp_path, rule):
    read = Read(tmp_path, f"id,grade\n{rule}\n" + "1,A\n" * 30, wanted=lambda name: name == "grade")
    assert read.rows == [("A",)] * 30
    assert "line 2 is skipped" in read.notes


def test_long_cells_are_read_up_to_a_stated_limit(tmp_path):
    assert len(Read(tmp_path, f"id,memo\n1,{'x' * 140_000}\n2,y\n").columns["memo"][0]) == 140_000
    for content, line in (("1," * 1_500_000, 1), (f"id,memo\n1,{'x' * 2_000_001}\n", 2)):
        assert f"line {line} is longer than the limit of 2,000,000 bytes" in refusal(tmp_path, content)


def test_a_cell_merged_down_gives_each_row_its_value(tmp_path):
    pytest.importorskip("fastexcel")
    with pytest.importorskip("xlsxwriter").Workbook(tmp_path / "loans.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.merge_range("B2:C2", "Loan book")
        sheet.write_row("B4", ["region", "score"])
        sheet.merge_range("B5:B7", "North")
        sheet.write_column("B8", ["South", None, "East"])
        sheet.write_column("C5", range(600, 606))
    read = Read(tmp_path, name="loans.xlsx")
    assert read.columns["region"] == ["North", "North", "North", "South", None, "East"]
    assert "merged down" in read.notes


def test_an_ods_file_says_that_its_merged_cells_cannot_be_seen(tmp_path):
    pytest.importorskip("fastexcel")
    cell = '<table:table-cell office:value-type="string" office:string-value="{}"/>'.format
    lines = [cell("region") + cell("grade"), cell("North") + cell("A"), "<table:table-cell/>" + cell("B")]
    table = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(tmp_path / "loans.ods", "w") as workbook:
        workbook.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        workbook.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        workbook.writestr("content.xml", f'<table:table table:name="Loans">{table}</table:table>')
    read = Read(tmp_path, name="loans.ods")
    assert read.columns["region"] == ["North", None]
    assert "save it as .xlsx" in read.notes
