"""The graph gives the order, builds only what is wanted, and refuses files that do not fit together."""

import inspect
import threading
import time

import pytest
from jobs import run

from sqlcut.db.database import Database, connect
from sqlcut.db.graph import Graph, GraphError, Node
from sqlcut.db.scheduling import run_nodes
from sqlcut.pipeline import nodes


def graph_of(root, files, *listed):
    for path, refs in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / f"{path}.sql").write_text(" ".join(f"{{{{ ref('{name}') }}}}" for name in refs.split()))
    return Graph(listed, root=root)


@pytest.mark.parametrize(
    ("files", "listed", "words"),
    [
        ({"intermediate/bands": "", "intermediate/a": "bnads"}, [], 'intermediate/a.sql reads bnads.*"bands"'),
        ({"intermediate/a": "b", "intermediate/b": "a"}, [], "cycle: (a -> b -> a|b -> a -> b)"),
        ({"intermediate/x/a": "", "reduce/a": ""}, [], "reduce/a.sql and intermediate/x/a.sql"),
        ({"marts/a": ""}, [], "marts/a.sql is not in the list"),
        (
            {"reduce/parts": "", "intermediate/a": "parts"},
            [Node("loop", lambda run: 0, queries=["parts"])],
            "working table of loop",
        ),
        ({}, [Node("one", lambda run: 0, makes=["a"]), Node("two", lambda run: 0, makes=["a"])], "both one and two"),
        ({"reduce/parts": ""}, [Node("loop", lambda run: 0, queries=["prats"])], 'loop has no file prats.sql.*"parts"'),
        ({}, [Node("fit", lambda run: 0, reads=["grdis"]), Node("grids", lambda run: 0)], 'fit reads grdis.*"grids"'),
    ],
)
def test_a_fault_is_named_at_once(tmp_path, files, listed, words):
    with pytest.raises(GraphError, match=words):
        graph_of(tmp_path, files, *listed)


def test_only_what_the_wanted_marts_need_is_built(tmp_path):
    files = {"marts/m": "a b", "marts/n": "c", "intermediate/a": "b", "intermediate/b": "", "reduce/c": ""}
    marts = [Node("m"), Node("n", when=lambda job: job == "big")]
    graph = graph_of(tmp_path, files, *marts)
    assert [node.name for node in graph.needed("mn", "small")] == ["b", "a", "m"]
    assert [node.name for node in graph.needed("mn", "big")] == ["b", "a", "m", "c", "n"]


def run_all(graph, build, **settings):
    nodes = graph.needed("d")
    run_nodes(nodes, list(filter(graph.is_light, nodes)), Database(connect(**settings)), build)


def test_small_tables_are_built_beside_each_other_and_beside_a_scan(tmp_path):
    graph = graph_of(tmp_path, {"intermediate/a": "", "intermediate/b": "", "reduce/c": "", "intermediate/d": "a b c"})
    together, built = threading.Barrier(3, timeout=30), []

    def build(node, database):
        if node.name != "d":
            together.wait()
        built.append(node.name)

    run_all(graph, build, threads=2)
    assert (sorted(built), built[-1]) == (list("abcd"), "d")


@pytest.mark.parametrize("failing", ["a", "b"])
def test_a_failure_stops_what_follows_it(tmp_path, failing):
    graph = graph_of(tmp_path, {"intermediate/a": "", "reduce/b": "a", "intermediate/c": "b", "reduce/d": "c"})
    built = []

    def build(node, database):
        built.append(node.name)
        if node.name == failing:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        run_all(graph, build)
    assert built[-1] == failing


@pytest.mark.parametrize(
    ("step", "words"), [(lambda run: run.rows("bands"), "reads bands"), (lambda run: run.own("bands"), "writes bands")]
)
def test_a_step_reaches_only_the_tables_that_it_declares(tmp_path, monkeypatch, step, words):
    steps = [Node("first_rows", step) if node.name == "first_rows" else node for node in nodes.STEPS]
    monkeypatch.setattr(nodes, "STEPS", steps)
    with pytest.raises(GraphError, match=words):
        run(tmp_path, {"risk": [1, 2], "bad": [0, 1]})


def test_each_step_takes_what_its_function_asks_for():
    for node in (node for node in nodes.STEPS if node.step):
        assert list(inspect.signature(node.step).parameters)[1:] == [each.name for each in node.takes], node.name


def test_a_failure_stops_a_fit_that_runs_beside_it(tmp_path):
    graph = graph_of(tmp_path, {"intermediate/a": "", "reduce/b": "", "reduce/d": "a b"})
    has_begun, deadline = threading.Event(), time.monotonic() + 30

    def build(node, database):
        if node.name == "b":
            has_begun.wait(30)
            raise ZeroDivisionError
        has_begun.set()
        while time.monotonic() < deadline:
            database.check_not_stopped()

    with pytest.raises(ZeroDivisionError):
        run_all(graph, build)
    assert time.monotonic() < deadline
