"""What a node of the graph works with while it runs."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from sqlcut.book.plan import Plan
from sqlcut.db.database import Columns, Database, Row
from sqlcut.db.graph import GraphError, Node, sql_files
from sqlcut.db.marts import Mart
from sqlcut.db.templates import render
from sqlcut.engines.local import Engine
from sqlcut.job.warning_codes import About, RunWarning

SCHEMA = "sqlcut_tables"
"""The run's tables stay apart from any that `source.setup` makes. A step's working tables have a schema each."""


@dataclass(frozen=True)
class Run:
    """One node's view of a run. It reaches only the tables that the node declares, and writes only its own."""

    plan: Plan
    engine: Engine
    database: Database
    node: Node
    inputs: list[str]
    variables: Mapping[str, object]
    """What the node's templates see: the plan's variables, and the values that its step takes."""
    marts: list[Mart] = field(default_factory=list)
    """The published tables among the inputs."""
    progress: Callable[[str], None] = lambda message: None
    warnings: list[RunWarning] = field(default_factory=list)

    @property
    def own_schema(self) -> str:
        return f"sqlcut_in_{self.node.name}"

    def warn(self, code: str, message: str, is_of_chosen: bool = True, about: About | None = None) -> None:
        """`code` is one of job/warning_codes.py. The message gives the figures, and says what to do."""
        if (warning := RunWarning(code, message, is_of_chosen, about or About())) not in self.warnings:
            self.warnings.append(warning)

    def using(self, **variables: object) -> "Run":
        return replace(self, variables={**self.variables, **variables})

    def ref(self, name: str) -> str:
        """A table that the node may read, as SQL."""
        if name in self.node.own:
            return self.own(name)
        if name not in self.inputs:
            raise GraphError(f"{self.node.name} reads {name}, which is not among its inputs for this job.")
        return f"{SCHEMA}.{name}"

    def own(self, name: str) -> str:
        """A table that the node may write, as SQL: one that it makes for others, or else a working table."""
        if name not in self.node.own:
            raise GraphError(f"{self.node.name} writes {name}, which is not its own.")
        return f"{SCHEMA if name in self.node.outputs else self.own_schema}.{name}"

    def render(self, name: str, /, **variables: object) -> str:
        """The SQL of one of the node's files, or of the fragment with this path."""
        if "/" not in name and name not in self.node.files:
            raise GraphError(f"{self.node.name} runs {name}.sql, which is not among its queries.")
        path = name if "/" in name else sql_files()[name].path
        return render(path, **{**self.variables, "ref": self.ref, **variables})

    def build(self, name: str, /, into: str | None = None, **variables: object) -> None:
        """Make a file's table. The engine runs what reads account rows, and is given the small tables that it joins."""
        file, table, sql = sql_files()[name], self.own(into or name), self.render(name, **variables)
        if file.layer == "staging":
            self.engine.define(table, sql, self._tables_in(sql))
        elif file.layer == "reduce":
            self.engine.scan(table, sql, self._tables_in(sql))
        else:
            (self.database.view if file.is_view else self.database.store)(table, sql)

    def partitioned(self, name: str, sql: str) -> AbstractContextManager[Callable[[int], str]]:
        """Put aside a select of account rows that has a `partition_id`, and give the select of each partition."""
        return self.engine.partitioned(self.own(name), sql, self._tables_in(sql))

    def counting_into_arrays(self, is_small: bool) -> AbstractContextManager[None]:
        """For a scan that groups by small integers: doing so without hashing about halves it.

        Each thread then holds an array of up to 100 MB that `memory_limit` does not govern, so under a limit, or with
        many threads, the array is kept small. A small source does without.
        """
        if is_small:
            return nullcontext()
        has_room = not self.plan.job.engine.memory_limit and self.database.threads <= 4
        return self.database.setting("perfect_ht_threshold", 20 if has_room else 17)

    def _tables_in(self, sql: str) -> set[str]:
        return {*map(self.ref, [*self.inputs, *self.node.own])}.intersection(re.findall(r"\bsqlcut_\w+\.\w+", sql))

    def fetch(self, name: str, /, **variables: object) -> list[Row]:
        """The rows of one of the node's files."""
        if sql_files()[name].layer != "reduce":
            return self.database.rows(self.render(name, **variables))
        self.build(name, None, **variables)
        return self.rows(name)

    def rows(self, table: str, clause: str = "") -> list[Row]:
        return self.database.rows(f"select * from {self.ref(table)} {clause}")

    def columns(self, table: str, clause: str = "") -> Columns:
        return self.database.columns(f"select * from {self.ref(table)} {clause}")

    def value(self, table: str, aggregate: str) -> Any:
        return self.database.value(f"select {aggregate} from {self.ref(table)}")

    def put(self, name: str, row_type: type, rows: Iterable[Any]) -> None:
        self.database.put(self.own(name), row_type, rows)

    def drop(self, *names: str) -> None:
        """Free working tables before the step ends."""
        self.database.execute("; ".join(f"drop table {self.own(name)}" for name in names))
