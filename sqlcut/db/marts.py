"""The published tables. Each is one file in sql/marts, which also describes the table and its columns."""

import re
from dataclasses import dataclass

from sqlcut.db.database import Database
from sqlcut.db.quoting import identifier, literal

_FLAT_TYPES = {"VARCHAR", "BIGINT", "DOUBLE", "BOOLEAN", "DATE", "TIMESTAMP"}
_COLUMN = re.compile(r'(\w+)"?,?  -- (.+)$', re.MULTILINE)
_ASSUMES_INDEPENDENCE = re.compile(r"^-- Assumes independent accounts: (.+)$", re.MULTILINE)
_RUN_COLUMNS = {"run_id": "The run that made the table.", "job": "Name of the job."}


@dataclass(frozen=True)
class Mart:
    name: str
    description: str
    key: list[str]
    columns: dict[str, str]
    """Each column's description, in the table's order."""
    types: dict[str, str]

    @property
    def doubles(self) -> list[str]:
        return [name for name, sql_type in self.types.items() if sql_type == "DOUBLE"]


def build_mart(database: Database, table: str, sql: str, run_id: str, job: str, is_independent: bool) -> Mart:
    """Keep a select as a published table, stamped with its run and in the few types that every reader knows.

    Unless the accounts are independent, the columns that the file lists as assuming so are emptied.
    """
    database.store(table, f"select {literal(run_id)} as run_id, {literal(job)} as job, * from (\n{sql}\n) as mart")
    if not is_independent and (listed := _ASSUMES_INDEPENDENCE.search(sql)):
        database.execute(f"update {table} set {', '.join(f'{name} = null' for name in listed[1].split(', '))}")
    types = {column[0]: str(column[1]) for column in database.execute(f"from {table} limit 0").description}
    for column, sql_type in types.items():
        if sql_type not in _FLAT_TYPES:
            types[column] = "BIGINT" if "INT" in sql_type else "DOUBLE"
            database.execute(f"alter table {table} alter {identifier(column)} type {types[column]}")
    return describe(table.rpartition(".")[2], sql, types)


def describe(name: str, sql: str, types: dict[str, str]) -> Mart:
    """Read a mart's opening comment, its `-- Key:` line and the comments on its last select."""
    about, _, rest = sql.partition("-- Key:")
    key, _, body = rest.partition("\n")
    described = _RUN_COLUMNS | dict(_COLUMN.findall(body[body.rfind("\nselect") + 1 :]))
    return Mart(
        name,
        " ".join(line.removeprefix("--").strip() for line in about.strip().splitlines()),
        [column.strip() for column in key.split(",")],
        {column: described[column] for column in types},
        types,
    )
