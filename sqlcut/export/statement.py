"""One select of a table's columns and some more, after the steps that these need."""

from collections.abc import Mapping, Sequence

from sqlcut.export.dialects import Dialect
from sqlcut.export.translation import TABLE_ALIAS
from sqlcut.export.values import indented

Columns = Mapping[str, str]
"""SQL by name."""


def select(dialect: Dialect, table: str, steps: Sequence[Columns], added: Columns) -> str:
    """The table's own columns are not known, so each dialect has its way to keep the steps out of the star."""
    layout = {"postgres": _lateral, "sqlite": _correlated}.get(dialect.name, _excluding)
    return layout(dialect, f"{table} as {TABLE_ALIAS}", steps, added)


def _excluding(dialect: Dialect, source: str, steps: Sequence[Columns], added: Columns) -> str:
    named = []
    for place, step in enumerate(steps, 1):
        named.append(f"sqlcut_step_{place} as (\n{_select(dialect, ['*'], step)}\nfrom {source}\n)")
        source = f"sqlcut_step_{place}"
    star = f"* {dialect.without} ({', '.join(name for step in steps for name in step)})" if steps else "*"
    return f"{_with(named)}{_select(dialect, [star], added)}\nfrom {source}"


def _lateral(dialect: Dialect, source: str, steps: Sequence[Columns], added: Columns) -> str:
    """The offset keeps Postgres from copying a step into each of its uses."""
    joins = [
        f"\ncross join lateral (\n    {indented(_select(dialect, [], step))}\n    offset 0\n) as sqlcut_step_{place}"
        for place, step in enumerate(steps, 1)
    ]
    return f"{_select(dialect, [f'{TABLE_ALIAS}.*'], added)}\nfrom {source}{''.join(joins)}"


def _correlated(dialect: Dialect, source: str, steps: Sequence[Columns], added: Columns) -> str:
    """SQLite has no lateral join, but json_each may read the row beside it. The offset is there as for Postgres."""
    named, before = [], ""
    for place, step in enumerate(steps, 1):
        named.append(
            f"sqlcut_step_{place} as (\n{_select(dialect, ['*'] * bool(before), step)}{before}\nlimit 1 offset 0\n)"
        )
        before = f"\nfrom sqlcut_step_{place}"
    packed = indented("\n" + ",\n".join(added.values()))
    ruling = indented(f"{_with(named)}select json_array(json_array({packed}\n)){before}")
    unpacked = {name: f"json_extract(sqlcut_ruling.value, '$[{place}]')" for place, name in enumerate(added)}
    listed = _select(dialect, [f"{TABLE_ALIAS}.*"], unpacked)
    return f"{listed}\nfrom {source}\ncross join json_each((\n    {ruling}\n)) as sqlcut_ruling"


def _with(named: Sequence[str]) -> str:
    return "with " + ",\n\n".join(named) + "\n\n" if named else ""


def _select(dialect: Dialect, stars: Sequence[str], columns: Columns) -> str:
    # DuckDB's SQL is the run's own, in which a line break may be part of a text.
    items = [f"{sql if dialect.name == 'duckdb' else indented(sql)} as {name}" for name, sql in columns.items()]
    return "select\n    " + ",\n    ".join([*stars, *items])
