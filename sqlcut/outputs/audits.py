"""Checks that stop a run from being published. Each query in sql/audits returns the rows that break one rule."""

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.errors import AuditError

_SHOWN = 5


def audit(run: Run, profile: Profile) -> dict[str, str]:
    """The result of each of the node's audits, for the manifest."""
    names = run.node.files
    failures = [
        f"  {name}: {found['place']}: {found['finding']}"
        for name in names
        for found in run.database.rows(f"select * from ({run.render(name, marts=run.marts)}) limit {_SHOWN}")
    ]
    if failures:
        raise AuditError("\n".join(["An audit failed, so nothing was published.", *failures]))
    return dict.fromkeys(names, "passed")
