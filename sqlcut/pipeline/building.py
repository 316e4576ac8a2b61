"""Building the nodes that a job needs."""

from collections.abc import Callable, Mapping
from typing import Any

from sqlcut.book.context import SCHEMA, Run
from sqlcut.book.plan import Plan
from sqlcut.db.database import Database
from sqlcut.db.graph import Node
from sqlcut.db.marts import Mart, build_mart
from sqlcut.db.scheduling import run_nodes
from sqlcut.engines.local import Engine
from sqlcut.outputs.files import open_files


def build(
    target: str,
    plan: Plan,
    engine: Engine,
    given: Mapping[str, Any],
    run_id: str = "",
    progress: Callable[[str], None] = lambda message: None,
) -> Any:
    """Build a node and all behind it, and return what its step returned."""
    from sqlcut.pipeline.nodes import graph  # It needs numpy, which the commands that only read a run do without.

    whole, variables = graph(), {**plan.variables, "run_id": run_id, "is_local": engine.is_local}
    nodes = whole.needed([target], plan.job, given)
    results, warnings = dict(given), list(plan.warnings)

    def build_one(node: Node, database: Database) -> None:
        inputs = [name for name in whole.inputs[node.name] if whole.owners[name] in nodes]
        taken = {each.name: results.get(each.name) for each in node.takes}
        marts = [mart for name in node.read_names if isinstance(mart := results.get(name), Mart)]
        run = Run(plan, engine, database, node, inputs, variables | taken, marts, progress, warnings)
        if node.step:
            if has_working_tables := bool(node.own - set(node.outputs)):
                database.execute(f"create schema {run.own_schema}")
            results[node.name] = node.step(run, **taken)
            if has_working_tables:
                database.execute(f"drop schema {run.own_schema} cascade")
        elif whole.files[node.name].layer == "marts":
            sql, is_independent = run.render(node.name), results["profile"].is_independent
            mart = build_mart(database, run.own(node.name), sql, run_id, plan.job.name, is_independent)
            if not node.is_left_out_if_empty or run.value(node.name, "count(*)"):
                results[node.name] = mart
                results["files"].add(run, mart)
        else:
            run.build(node.name)

    engine.database.execute(f"create schema {SCHEMA}")
    if "publication" in given:
        results["files"] = open_files(engine.database, given["publication"].folder, plan.job)
    run_nodes(nodes, list(filter(whole.is_light, nodes)), engine.database, build_one)
    return results.get(target)
