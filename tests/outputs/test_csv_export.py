import csv

import polars as pl
import pytest
from analyst_support import seeded_accounts
from jobs import run

from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import identifier, literal
from sqlcut.outputs.csv_export import copy_to_csv


def written(sql, folder):
    with connect() as connection:
        database = Database(connection)
        database.view("given", sql)
        copy_to_csv(database, "given", folder / "given.csv")
    with (folder / "given.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-1+1", "@SUM(A1)", "\t1+1", "\rx", "  =1", "\n=1", "\uff1d1", "-1\n+A1"]
)
def test_text_that_could_start_a_formula_is_marked(text, tmp_path):
    assert written(f"select {literal(text)} as {identifier(text)}", tmp_path) == [[f"'{text}"]] * 2


@pytest.mark.parametrize("text", [">=", "<=", "-5", "-1.5e-3", "+2", "a=b", "O'Brien", 'a,"b"\nc', "é"])
def test_other_text_is_left_alone(text, tmp_path):
    assert written(f"select {literal(text)} as {identifier(text)}", tmp_path) == [[text]] * 2


def test_numbers_are_left_alone_and_enums_are_text(tmp_path):
    sql = "select -1 as a, -1e-300 as b, -2.50 as c, null::varchar as d, '=1'::enum('=1') as e"
    assert written(sql, tmp_path)[1] == ["-1", "-1e-300", "-2.50", "", "'=1"]


def test_the_export_holds_every_table_to_the_last_digit(tmp_path):
    result = run(tmp_path, seeded_accounts(size=300), loss=-9, columns={"segments": ["shop"]}, output={"csv": True})
    for name in result.tables:
        table = result.table(name)
        exported = pl.read_csv(result.path / "csv" / f"{name}.csv", schema=table.schema)
        assert exported.equals(table.with_columns(pl.col(pl.String).replace("=1+1", "'=1+1"))), name
        assert f"csv/{name}.csv" in result.manifest["files"]
    assert result.table("cutoffs")["profit_accept_all"].min() < 0
