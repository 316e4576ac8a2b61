"""Choosing how rows travel from Postgres, since each of DuckDB's two ways changes some values.

As binary, a numeric that is NaN or infinite becomes 0. As text, a char(n) keeps the padding that Postgres ignores, and
dates and doubles follow the server's settings. Text is used unless it would change the tables that the job names.
"""

import re
from collections.abc import Callable

from sqlcut.db.database import Database, Row
from sqlcut.db.quoting import identifier, literal, text
from sqlcut.db.redaction import redact
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.job.source import Source
from sqlcut.sources.schemas import refuse_twins

_SCANNED = re.compile(r"(?i)\bpostgres_scan(?:_pushdown)?\s*\(\s*('(?:[^']|'')*')")
_CHOSEN = re.compile(r"(?i)pg_use_text_protocol\s*(?:=|to)\s*'?(true|false)")


class Transfer:
    def __init__(self, database: Database, source: Source, needs: Callable[[str], bool]) -> None:
        self.database, self.source, self.needs = database, source, needs
        sql = ";\n".join([*source.setup, source.query or "", source.table or ""])
        quoted = re.findall(r'"([^"]+)"', redact(sql)) + re.findall(r"'([^'=]+)'", redact(sql))
        self.words = sorted({word.lower() for word in [*re.findall(r"[\w$]+", redact(sql)), *quoted]})
        self.chosen = next(map(str.lower, reversed(_CHOSEN.findall(sql))), None)
        self.servers: list[str] = []
        self.padded: set[str] = set()
        """The columns that arrive with their padding, for the caller to trim."""
        self.scanned = list(dict.fromkeys(_SCANNED.findall(sql)))

    def settle(self) -> None:
        """Choose again, if another server has been attached."""
        if not self.database.rows("from duckdb_settings() where name = 'pg_use_text_protocol'"):
            return
        for number, address in enumerate(self.scanned):
            self.database.execute(f"attach if not exists {address} as sqlcut_scan_{number} (type postgres, read_only)")
        attached = self.database.rows("select database_name from duckdb_databases() where type = 'postgres'")
        if (servers := [row["database_name"] for row in attached]) == self.servers:
            return
        self.servers = servers
        # A parallel scan takes several connections, which share no snapshot on a replica or on Aurora.
        self.database.execute("set pg_use_ctid_scan = false")
        select = render("macros/sources/postgres_columns", words=", ".join(map(text, self.words)))
        columns = [row | {"server": server} for server in servers for row in self._ask(server, select)]
        for table in {column["relation"] for column in columns}:
            refuse_twins({column["name"] for column in columns if column["relation"] == table}, self.needs, table)
        padded = {column["name"] for column in columns if column["type"] == "bpchar"}
        is_text_exact = not padded and all(column["prints_exactly"] for column in columns)
        is_text = self.chosen == "true" or (is_text_exact and not self.chosen)
        if not is_text and (odd := next(filter(self._holds_nan, columns), None)):
            is_whole_table = (self.source.table or "").lower().startswith(f"{odd['server'].lower()}.")
            if self.chosen or not (is_whole_table and odd["prints_exactly"]):
                raise InputError(
                    f'source: "{odd["name"]}" of {odd["relation"]} holds NaN or an infinity, which would be read as 0. '
                    'Make it null in Postgres; or add "set pg_use_text_protocol = true" to source.setup, and rtrim '
                    "each char(n) column in source.query."
                )
            is_text = True
        self.padded = padded if is_text else set()
        self.database.execute(f"set pg_use_text_protocol = {literal(is_text)}")

    def _holds_nan(self, column: Row) -> bool:
        select = (
            f"select 1 from {column['relation']} "
            f"where {identifier(column['name'])}::text in ('NaN', 'Infinity', '-Infinity') limit 1"
        )
        return column["type"] == "numeric" and bool(self._ask(column["server"], select))

    def _ask(self, server: str, select: str) -> list[Row]:
        return self.database.rows(f"from postgres_query({literal(server)}, {literal(select)})")
