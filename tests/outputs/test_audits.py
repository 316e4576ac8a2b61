"""Each audit is shown to fail, by spoiling a table just before it runs."""

from dataclasses import replace

import pytest
from jobs import run

import sqlcut
from sqlcut.book.context import SCHEMA
from sqlcut.db.graph import Node
from sqlcut.outputs import audits
from sqlcut.pipeline import nodes

DATA = {"risk": [1, 2, 3, 4, None], "bad": [0, 0, 1, 1, 0], "gain": [5, 3, -4, -9, 1]}
SPOILERS = [
    ("unique_keys", "insert into cutoffs select * from cutoffs limit 1"),
    ("unique_keys", "insert into profit_curve select * from profit_curve where cutoff is null"),
    ("finite_numbers", "update cutoffs set bad_rate = 'nan'"),
    ("finite_numbers", "update score_quality set gini = '-inf'"),
    ("totals_reconcile", "delete from exclusions"),
    ("totals_reconcile", "delete from profit_curve where cutoff = 4"),
    ("totals_reconcile", "delete from strategy_table where band = 2"),
    ("totals_reconcile", "create or replace view score_bins as from running limit 0"),
    ("monotone_counts", "update profit_curve set accepted_good = 0 where cutoff = 3"),
    ("monotone_counts", "update profit_curve set accepted_bad = null where cutoff = 4"),
    ("ordered_bins", "update running set high = -1 where position = 2"),
]


def spoil(monkeypatch, sql):
    """The audits run side by side, so here they all wait for the one step that spoils."""
    spoiler = Node(
        "spoiler",
        lambda run: run.database.execute(f"set search_path = '{SCHEMA}'; {sql}; reset search_path"),
        reads=["table_files"],
    )
    steps = [replace(node, reads=[*node.reads, spoiler]) if node.step is audits.audit else node for node in nodes.STEPS]
    monkeypatch.setattr(nodes, "STEPS", [*steps, spoiler])


@pytest.mark.parametrize(("name", "sql"), SPOILERS)
def test_a_failed_audit_blocks_publishing(tmp_path, monkeypatch, name, sql):
    spoil(monkeypatch, sql)
    with pytest.raises(sqlcut.AuditError, match=name) as caught:
        run(tmp_path, DATA)
    assert caught.value.exit_code == 3
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".lock"]


def test_profit_is_reconciled_with_the_source(tmp_path, monkeypatch):
    data = {name: values[:4] for name, values in DATA.items()}
    before = run(tmp_path, data, columns={"profit": "gain"})
    assert before.manifest["audits"] == dict.fromkeys({name for name, _ in SPOILERS}, "passed")
    spoil(monkeypatch, "update running set good_margin_1 = good_margin_1 + 0.01")
    with pytest.raises(sqlcut.AuditError, match="profit in the bins differs"):
        run(tmp_path, data, columns={"profit": "gain"})
    assert (tmp_path / "out" / "current").resolve() == before.path


def test_the_waterfall_is_added_up(tmp_path, monkeypatch):
    knockouts = {"small": "gain = 5"}
    assert run(tmp_path, DATA, knockouts=knockouts).manifest["audits"]["waterfall_adds_up"] == "passed"
    for sql in ("delete from waterfall where step = 1", "update waterfall set accounts = [1, 1, 3, 0][step]"):
        with monkeypatch.context() as patch:
            spoil(patch, sql)
            with pytest.raises(sqlcut.AuditError, match="waterfall_adds_up"):
                run(tmp_path, DATA, knockouts=knockouts)
