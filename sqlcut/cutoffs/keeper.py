"""Where a whole book's single scores go before they are merged."""

from typing import Protocol

from sqlcut.db.database import Columns
from sqlcut.plan.context import Run


class Keeper(Protocol):
    """Writing them takes as long as a scan, so they are held, and written beside the work that comes next."""

    def hold(self, population_id: int, running: Columns) -> None: ...

    def write_held(self, run: Run) -> None: ...
