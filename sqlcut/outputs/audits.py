"""Checks that stop a run from being published. Each query in sql/audits returns the rows that break one rule."""

from sqlcut.cutoffs.census import Census
from sqlcut.errors import AuditError
from sqlcut.plan.context import Run

AUDITS = ("unique_keys", "finite_numbers", "totals_reconcile", "monotone_counts", "ordered_bins", "waterfall_adds_up")
_SHOWN = 5


def audit(run: Run, census: Census) -> dict[str, str]:
    """Each audit's result, for the manifest."""
    names = [name for name in AUDITS if run.plan.knockouts or name != "waterfall_adds_up"]
    failures = [
        f"  {name}: {found['place']}: {found['finding']}"
        for name in names
        for found in run.database.rows(f"select * from ({run.render(name, marts=run.marts)}) limit {_SHOWN}")
    ]
    if failures:
        raise AuditError("\n".join(["An audit failed, so nothing was published.", *failures]))
    return dict.fromkeys(names, "passed")
