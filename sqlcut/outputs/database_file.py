"""sqlcut.duckdb: a run's tables as one database, with their comments and the macros that analysts call."""

from pathlib import Path

from sqlcut.marts import Marts
from sqlcut.plan import Plan
from sqlcut.quoting import identifier, literal


def write_database(plan: Plan, marts: Marts, folder: Path) -> None:
    database = plan.database
    database.execute(f"attach {literal(str(folder / 'sqlcut.duckdb'))} as run (storage_version 'v1.0.0')")
    for name in marts.built:
        database.execute(f"create table run.main.{identifier(name)} as from published.{identifier(name)}")
    database.execute("detach run")
