"""The table comparison of scripts/compare_commits.py is shown to fail."""

import runpy
from pathlib import Path

import duckdb
import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "compare_commits.py"
ROWS = "(values ('r1', 'a', 1000.0::double), ('r1', 'b', 0), ('r1', 'c', null)) as t(run_id, score, profit)"


def differences(select, ending=""):
    script = runpy.run_path(str(SCRIPT))
    old, new = (script["table_of"](duckdb.sql(sql)) for sql in (f"from {ROWS}", f"{select} from {ROWS} {ending}"))
    return list(script["compare_tables"]("cutoffs", old, new))


def test_another_run_id_and_rounding_are_no_difference():
    assert differences("select 'r2' as run_id, score, profit * (1 + 1e-10) + 1e-11 as profit") == []


@pytest.mark.parametrize(
    ("select", "ending", "text"),
    [
        ("select score, profit * 1.00000001 as profit", "", "cutoffs.profit: 1 of 3 rows, such as row 1: 1000.0 ->"),
        ("select score, coalesce(profit, 0) as profit", "", "cutoffs.profit: 1 of 3 rows, such as row 3: None -> 0.0"),
        ("select upper(score) as score, profit", "", "cutoffs.score: 3 of 3 rows, such as row 1: 'a' -> 'A'"),
        ("select score", "", "cutoffs.profit: column lost"),
        ("select score, profit::bigint as profit", "", "cutoffs.profit: type DOUBLE -> BIGINT"),
        ("select profit, score", "", "cutoffs: the columns are in another order"),
        ("select *", "order by score desc", "cutoffs: the same rows in another order"),
        ("select *", "limit 2", "cutoffs: 3 rows -> 2"),
    ],
)
def test_a_change_is_caught(select, ending, text):
    (difference,) = differences(select, ending)
    assert difference.text.startswith(text)
    assert not difference.is_addition


def test_a_new_column_is_an_addition():
    assert differences("select score, 1 as rank, profit") == [("cutoffs.rank: new column", True)]
