"""The graph of a run: which nodes a job needs, in what order, and which can run side by side."""

import graphlib
import os
import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from sqlcut.db.templates import SQL_ROOT
from sqlcut.errors import SqlcutError, suggest

LAYERS = ("staging", "reduce", "intermediate", "marts", "audits")
_REF = re.compile(r"""ref\(\s*['"](\w+)['"]\s*\)""")
_EXTENDS = re.compile(r"{% extends '(.+?)' %}")


class GraphError(SqlcutError):
    """The SQL files and the list of nodes do not fit together."""


@dataclass(frozen=True)
class SqlFile:
    path: str
    """Under sql/, without the ending."""
    refs: tuple[str, ...]
    is_view: bool

    @property
    def layer(self) -> str:
        return self.path.partition("/")[0]


def _paths(root: Path, folder: str) -> Iterator[str]:
    """In plain strings, since every job starts with this, and pathlib is slow."""
    for place, _, names in os.walk(root / folder):
        within = place[len(str(root)) + 1 :].replace(os.sep, "/")
        yield from (f"{within}/{name.removesuffix('.sql')}" for name in names if name.endswith(".sql"))


def _text(root: Path, path: str) -> str:
    with open(f"{root}/{path}", "rb", buffering=0) as file:
        return file.read().decode()


@cache
def sql_files(root: Path = SQL_ROOT) -> dict[str, SqlFile]:
    """Every file that makes a table, by the table's name."""
    files: dict[str, SqlFile] = {}
    for path in (path for layer in LAYERS for path in sorted(_paths(root, layer))):
        name, text = path.rpartition("/")[2], _text(root, f"{path}.sql")
        if name in files:
            raise GraphError(f"{files[name].path}.sql and {path}.sql make tables of one name. Rename one.")
        text += "".join(_text(root, parent) for parent in _EXTENDS.findall(text))
        files[name] = SqlFile(path, tuple(_REF.findall(text)), path.startswith("staging") or "-- A view:" in text)
    return files


@dataclass(frozen=True)
class Given:
    """A value that comes from outside the graph."""

    name: str


@dataclass(frozen=True, eq=False)
class Node:
    """A table of one SQL file, or a Python step. A table is named as its file is."""

    name: str
    step: Callable[..., object] | None = None
    """Called with the run's context, and with each value that it `takes` as a keyword."""
    _: KW_ONLY
    takes: Sequence["Node | Given"] = ()
    """The steps whose values it uses, in Python or in its templates. One that the job does not want gives None."""
    queries: Sequence[str] = ()
    """The SQL files that the step runs. The tables that they name are its inputs."""
    repeats: Sequence[str] = ()
    """Other nodes' files, which the step runs again on tables of its own."""
    holds: Sequence[str] = ()
    """The working tables that its Python fills."""
    reads: Sequence["Node | str"] = ()
    """The inputs that none of its files names."""
    makes: Sequence[str] = ()
    """The tables that other nodes may read. Any other table that it builds is its own, and is dropped after it."""
    when: Callable[[Any], object] = lambda job: True
    only_with: Given | None = None
    """A value that the run must be given for the node to be built."""
    is_light: bool = False
    """The step runs no scan and raises no warning, so it may run beside others."""
    is_left_out_if_empty: bool = False
    """For a mart."""

    def is_wanted(self, job: object, given: Container[str]) -> bool:
        return bool(self.when(job)) and (self.only_with is None or self.only_with.name in given)

    @property
    def files(self) -> list[str]:
        return [*self.queries, *self.repeats] if self.step else [self.name]

    @property
    def own(self) -> set[str]:
        return {*self.files, *self.holds, *self.outputs}

    @property
    def outputs(self) -> list[str]:
        return list(self.makes) if self.step else [self.name]

    @property
    def read_names(self) -> list[str]:
        return [each if isinstance(each, str) else each.name for each in self.reads]


class Graph:
    """The listed nodes, and a node for each other SQL file that one of them comes to read."""

    def __init__(self, listed: Sequence[Node], root: Path = SQL_ROOT) -> None:
        self.files = sql_files(root)
        self.listed = listed
        self.owners: dict[str, Node] = {}
        for node in listed:
            for name in {node.name, *node.outputs}:
                if self.owners.setdefault(name, node) is not node:
                    raise GraphError(f"{name} is made by both {self.owners[name].name} and {node.name}.")
        self._working = {name: node.name for node in listed for name in (*node.queries, *node.holds)}
        for name in self.files.keys() - self.owners.keys() - self._working.keys():
            if self.files[name].layer == "marts":
                raise GraphError(f"marts/{name}.sql is not in the list of nodes. Add it, and say when a job wants it.")
            self.owners[name] = Node(name)
        self.inputs = {node.name: self._inputs(node) for node in self.owners.values()}
        try:
            parents = {name: [self.owners[table].name for table in tables] for name, tables in self.inputs.items()}
            graphlib.TopologicalSorter(parents).prepare()
        except graphlib.CycleError as error:
            raise GraphError(f"These nodes read each other in a cycle: {' -> '.join(error.args[1])}.") from None

    def _inputs(self, node: Node) -> list[str]:
        if missing := [name for name in node.files if name not in self.files]:
            raise GraphError(f"{node.name} has no file {missing[0]}.sql. {suggest(missing[0], self.files)}")
        own = node.own if node.step else set()
        asked = {ref: f"{self.files[name].path}.sql" for name in node.files for ref in self.files[name].refs}
        asked = {ref: place for ref, place in asked.items() if ref not in own}
        asked |= {taken.name: node.name for taken in node.takes if isinstance(taken, Node)}
        asked |= dict.fromkeys(node.read_names, node.name)
        for name, place in asked.items():
            if name in self._working and name not in self.owners:
                raise GraphError(f"{place} reads {name}, which is a working table of {self._working[name]}.")
            if name not in self.owners:
                raise GraphError(f"{place} reads {name}, which nothing makes. {suggest(name, self.owners)}")
        return list(asked)

    def needed(self, targets: Iterable[str], job: object = None, given: Container[str] = ()) -> dict[Node, list[Node]]:
        """The nodes behind `targets` that the job wants, each with its parents, in an order in which they can run.

        Listed nodes keep the list's order, as far as their inputs allow. With no job, every node is wanted.
        """

        def wanted(names: Iterable[str]) -> list[Node]:
            nodes = dict.fromkeys(map(self.owners.__getitem__, names))
            return [node for node in nodes if not job or node.is_wanted(job, given)]

        def visit(nodes: Iterable[Node], found: dict[Node, list[Node]]) -> dict[Node, list[Node]]:
            for node in nodes:
                if node not in found:
                    parents = wanted(self.inputs[node.name])
                    visit(parents, found)
                    found[node] = parents
            return found

        reached = visit(wanted(targets), {})
        return visit([*(node for node in self.listed if node in reached), *reached], {})

    def is_light(self, node: Node) -> bool:
        return node.is_light if node.step else self.files[node.name].layer not in ("staging", "reduce")
