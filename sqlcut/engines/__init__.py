"""Where the scans run. Whatever the engine, their small results land in the working DuckDB database."""

from collections.abc import Mapping, Sequence

from sqlcut.database import Database


class Engine:
    """Scans in the working database itself. Another engine overrides these methods."""

    name = "duckdb"

    def __init__(self, database: Database) -> None:
        self.database = database

    def check(self, expressions: Mapping[str, str]) -> None:
        """Refuse, by job key, any expression that the engine cannot run. DuckDB has bound them all already."""

    def define(self, name: str, sql: str) -> None:
        """Make a view over account rows."""
        self.database.view(name, sql)

    def scan(self, name: str, sql: str, uses: Sequence[str] = ()) -> None:
        """Keep the result of a query over account rows as the table `name`. It joins the small tables `uses`."""
        self.database.store(name, sql)
