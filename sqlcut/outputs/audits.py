"""Checks that stop a run from being published. Each query in sql/audits returns the rows that break one rule."""

from collections.abc import Iterable

from sqlcut.db.database import Database
from sqlcut.db.marts import Mart
from sqlcut.errors import AuditError

AUDITS = ("unique_keys", "finite_numbers", "totals_reconcile", "monotone_counts", "ordered_bins")
_SHOWN = 5


def audit(database: Database, marts: Iterable[Mart], rows: int) -> dict[str, str]:
    """Each audit's result, for the manifest. `rows` is the number of rows in the source."""
    context = {"marts": list(marts), "rows": rows}
    failures = [
        f"  {name}: {found['place']}: {found['finding']}"
        for name in AUDITS
        for found in database.rows(f"select * from ({database.render(f'audits/{name}', **context)}) limit {_SHOWN}")
    ]
    if failures:
        raise AuditError("\n".join(["An audit failed, so nothing was published.", *failures]))
    return dict.fromkeys(AUDITS, "passed")
